import type { Reading } from '../reading';

/** Text formats that would pass for a table of nonsense, each with its file names and a sign of it in the text. */
const FORMATS: [what: string, extension: RegExp, sign: RegExp][] = [
  [
    'YAML',
    /\.ya?ml$/,
    /^(?:(?:#.*|---.*|%YAML.*| *)\n){0,50}(?:- +["']?[\w-]+["']?:(?: |\n)|["']?[\w-]+["']?: *\n+ *(?:- |["']?[\w-]+["']?: )|-\n +\w+: )/,
  ],
  ['TOML or INI', /\.(toml|ini)$/, /^(?:(?:[#;].*| *)\n){0,50}\[\[?[\w.-]+\]\]?\n+[\w-]+ ?= ?/],
  [
    'an SQL script',
    /\.sql$/,
    /^(?:(?:--.*|\/\*.*|(?:SET|SELECT|BEGIN|PRAGMA|DROP|USE|LOCK)\b.*;| *)\n){0,200}(?:CREATE TABLE|INSERT INTO|COPY \S+ \(.*\) FROM stdin)\s/,
  ],
  ['an RTF document', /\.rtf$/, /^\{\\rtf/],
];
const SIGN_CHARACTERS = 8192;

export function refuseOtherText(reading: Reading, start: string): void {
  const name = reading.name.toLowerCase().replace(/\.gz$/, '');
  const head = start.slice(0, SIGN_CHARACTERS);
  const found = FORMATS.find(([, extension, sign]) => extension.test(name) || sign.test(head));
  if (found) throw reading.error(`is ${found[0]}, which is not read. Export the data as CSV, JSON or Parquet.`);
}
