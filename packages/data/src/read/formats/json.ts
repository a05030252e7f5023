import { DataError } from '../../errors';
import { textBlocks } from '../input/text';
import { MAX_DEPTH, MAX_JSON_OBJECT, MAX_RECORD } from '../limits';
import type { Reading } from '../reading';
import type { Subject, Table } from '../table/table';
import { recordsOfObject } from './json-object';
import { JsonParser, parseLine, startsAsPython, SyntaxProblem, TooDeep } from './json-parser';
import { recordTable, type Records } from './records';

const tooDeep = (reading: Reading, line: number): DataError =>
  new DataError(`The JSON on ${reading.where(line)} is nested deeper than the limit of ${MAX_DEPTH} levels.`);

const placeAndCause = ({ column, message }: SyntaxProblem, line: number): string =>
  `line ${line}${column > 0 ? `, column ${column}` : ''}: ${message}`;

function valueOfLine(reading: Reading, line: string, number: number): unknown {
  try {
    return parseLine(line);
  } catch (error) {
    throw error instanceof TooDeep ? tooDeep(reading, number) : error;
  }
}

async function* jsonLines(reading: Reading, pieces: AsyncIterable<string>): AsyncGenerator<Records> {
  let good = 0;
  let bad = 0;
  let firstProblem = '';
  const refusal = (): DataError =>
    reading.error(`is not JSON Lines, with one object a line.${firstProblem}${reading.explainSkipped()}`);
  for await (const { text, firstLine, unfinished } of textBlocks(reading, pieces)) {
    const out: Records = { values: [], lines: [] };
    for (const [i, padded] of text.split('\n').entries()) {
      const line = padded.trimEnd().replace(/,$/, '');
      if (line === '' || line.startsWith('```')) continue;
      const value = valueOfLine(reading, line, firstLine + i);
      const problem = value instanceof SyntaxProblem ? placeAndCause(value, firstLine + i) : undefined;
      if (!problem && typeof value === 'object' && value !== null) {
        out.values.push(value);
        out.lines.push(firstLine + i);
        good++;
      } else if (unfinished) {
        throw reading.error(
          `is truncated, or its last line is not complete JSON (${problem ?? `line ${firstLine}`}). Copy it again, or remove that line.`,
        );
      } else {
        reading.skip('not a JSON object', firstLine + i);
        if (problem) firstProblem ||= ` The first syntax error is at ${problem}.`;
        if (++bad >= 1000 && bad > good / 4) throw refusal();
      }
    }
    if (bad >= 10 && bad > good / 4) throw refusal();
    yield out;
  }
  if (bad > 0 && good === 0) throw refusal();
  if (firstProblem) reading.note(`${reading.name} has lines that are not JSON.${firstProblem}`);
}

async function* jsonDocument(
  reading: Reading,
  pieces: AsyncIterable<string>,
  isArray: boolean,
  subject: Subject,
): AsyncGenerator<Records> {
  reading.unit = 'record';
  const limit = isArray ? MAX_RECORD : MAX_JSON_OBJECT;
  let values: unknown[] = [];
  let count = 0;
  let sinceValue = 0;
  const parser = new JsonParser(isArray, (value) => values.push(value));
  const guarded = (step: () => void, problem: string): void => {
    try {
      step();
    } catch (error) {
      if (error instanceof SyntaxProblem) throw reading.error(`${problem} at ${placeAndCause(error, error.line)}.`);
      throw error instanceof TooDeep ? tooDeep(reading, count + values.length + 1) : error;
    }
  };
  const flush = (): Records => {
    const records = isArray
      ? values
      : values.flatMap((root) => recordsOfObject(reading, root as Record<string, unknown>, subject, parser.firstKeys));
    values = [];
    return { values: records, lines: records.map(() => ++count) };
  };
  for await (const piece of pieces) {
    guarded(() => parser.write(piece), 'is not valid JSON');
    sinceValue = values.length > 0 ? 0 : sinceValue + piece.length;
    if (sinceValue > limit)
      throw reading.error(
        `has a JSON value longer than the limit of ${limit} characters. Write JSON Lines, one event a line.`,
      );
    yield flush();
  }
  guarded(() => parser.end(), 'is truncated: its JSON ends early');
}

/** Whether text that starts with a bracket has a value on each line, going by its first two. */
function isJsonLines(reading: Reading, start: string): boolean {
  const lines = start
    .replace(/^\s*```\w*/, '')
    .trim()
    .split('\n', 1000)
    .filter((line) => line.trim() !== '' && !line.startsWith('```'));
  if (/^\{.*\}\s*$/.test(lines[0]) && (startsAsPython(lines[0]) || start.includes('```\n'))) return true;
  if (lines.length < 2) return false;
  if (lines.slice(0, 2).every((line) => /^\{.*\}\s*$/.test(line))) return true;
  return !(valueOfLine(reading, lines[0].trim().replace(/,$/, ''), 1) instanceof SyntaxProblem);
}

/** Reads JSON Lines, lines of Python literals, or one JSON document. `start` is the beginning of the text. */
export function jsonTable(
  reading: Reading,
  pieces: AsyncIterable<string>,
  start: string,
  subject: Subject,
): Promise<Table> {
  const lines = /\.(jsonl|ndjson)(\.gz)?$/i.test(reading.name)
    ? !/^\s*(\[\s*\{|\{\s*\n)/.test(start)
    : isJsonLines(reading, start);
  const records = lines ? jsonLines(reading, pieces) : jsonDocument(reading, pieces, /^\s*\[/.test(start), subject);
  const format = !lines ? 'json' : startsAsPython(start) ? 'python' : 'jsonl';
  return recordTable(reading, records, { format, kind: 'records', unnest: subject === 'events' });
}
