/** The option that would settle an error, for callers that spell options another way, such as a command line. */
export interface Hint {
  /** The message without its last sentence, which names the library option. */
  problem: string;
  /** A dotted path into the options: `'dateOrder'`, `'columns.item'`. */
  option: string;
  /** Values worth trying, the likeliest first. */
  choices: readonly (string | number | boolean)[];
  /** Where the choices are columns: a few values of each. */
  samples?: readonly (readonly string[])[];
}

/** Input that cannot be used. Recognise it by `name`: the ESM and CommonJS builds each have their own class. */
export class DataError extends Error {
  override readonly name = 'DataError';

  constructor(
    message: string,
    readonly hint?: Hint,
    /** Every open question, of which `hint` is the first. */
    readonly hints: readonly Hint[] = hint ? [hint] : [],
  ) {
    super(message);
  }
}

/** The problem, followed by the options that would settle it. */
export function spellHint({ problem, option, choices, samples = [] }: Hint): string {
  const [outer, inner] = option.split('.');
  const values = choices.length > 0 ? choices.slice(0, 8).map(show) : ['...'];
  const spelled = values.map((value) => (inner ? `${outer}: { ${inner}: ${value} }` : `${outer}: ${value}`));
  const examples = samples
    .slice(0, 8)
    .flatMap((cells, i) => (cells.length > 0 ? [`${values[i]} has ${cells.join(', ')}`] : []));
  return `${problem} Pass ${spelled.join(' or ')}.${examples.length > 0 ? ` (${examples.join('; ')})` : ''}`;
}

export function makeHint(problem: string, option: string, choices: Hint['choices']): Hint {
  return {
    problem,
    option,
    choices: choices.map((choice) => (typeof choice === 'string' ? printable(choice) : choice)),
  };
}

/** An error that puts one question a line, each ending with the option to pass. */
export function needsOptions(hints: readonly Hint[]): DataError {
  return new DataError(hints.map(spellHint).join('\n'), hints[0], hints);
}

/** An error that ends by saying which option to pass. */
export function needsOption(problem: string, option: string, choices: Hint['choices']): DataError {
  return needsOptions([makeHint(problem, option, choices)]);
}

/** Spells out control and direction characters, so that text from a file cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A value as it appears in a message: quoted, short and printable. */
export function show(value: unknown): string {
  if (typeof value === 'string') return `'${printable(value.length > 60 ? `${value.slice(0, 60)}...` : value)}'`;
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'function') return 'a function';
  if (isDate(value)) return Number.isNaN(value.getTime()) ? 'an invalid date' : value.toISOString();
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** Names as they appear in a message. */
export function showList(names: readonly string[]): string {
  const shown = names.slice(0, 30).map((name) => show(name).slice(1, -1));
  return shown.join(', ') + (names.length > shown.length ? ', ...' : '');
}

/** True for a Date of any realm. */
export function isDate(value: unknown): value is Date {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Date]';
}

export function messageOf(error: unknown): string {
  return printable(String((error as Error | undefined)?.message ?? error).slice(0, 200));
}

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EROFS: 'the disk is read-only',
  ENAMETOOLONG: 'its name is too long',
  ENOSPC: 'the disk is full',
};

/** Why the file system refused, in words. */
export function fileProblem(error: unknown): string {
  return FILE_PROBLEMS[(error as { code?: string }).code ?? ''] ?? messageOf(error);
}
