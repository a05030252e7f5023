import { Tokenizer, TokenParser, TokenType } from '@streamparser/json';
import { DataError, messageOf } from '../../errors';
import { textBlocks } from '../input/text';
import { MAX_DEPTH, MAX_JSON_OBJECT, MAX_RECORD } from '../limits';
import type { Reading } from '../reading';

import type { Subject, Table } from '../table/table';
import { recordsOfObject } from './json-object';
import { recordTable, type Records } from './records';

const tooDeep = (reading: Reading, line: number): DataError =>
  new DataError(`The JSON on ${reading.where(line)} is nested deeper than the limit of ${MAX_DEPTH} levels.`);

/** Keeps long whole numbers as text: JSON.parse would round a 19-digit id. */
class ExactTokenizer extends Tokenizer {
  protected override parseNumber(text: string): number {
    return (/^-?\d{16,}$/.test(text) ? text : Number(text)) as number;
  }
}

/**
 * A streaming parser that passes on the elements of a top-level array, or else the one top-level value.
 * `firstKeys` receives the keys of the first nested value in the order written, which an object loses for numbers.
 */
function streamingParser(
  elements: boolean,
  onValue: (value: unknown) => void,
  onTooDeep: () => Error,
  firstKeys?: string[],
): Tokenizer {
  const tokenizer = new ExactTokenizer();
  const parser = new TokenParser({ paths: [elements ? '$.*' : '$'], keepStack: false });
  let depth = 0;
  let previous: unknown;
  tokenizer.onToken = (token) => {
    if (token.token === TokenType.LEFT_BRACE || token.token === TokenType.LEFT_BRACKET) depth++;
    else if (token.token === TokenType.RIGHT_BRACE || token.token === TokenType.RIGHT_BRACKET) depth--;
    if (depth > MAX_DEPTH) throw onTooDeep();
    if (depth === 2 && token.token === TokenType.COLON) firstKeys?.push(previous as string);
    if (depth === 1 && token.token === TokenType.COMMA) firstKeys = undefined;
    previous = token.value;
    parser.write(token);
  };
  tokenizer.onEnd = () => {
    if (!parser.isEnded) parser.end();
  };
  parser.onValue = ({ value }) => onValue(value);
  return tokenizer;
}

/** A line that may hold a long number, or enough brackets to be nested too deeply. */
const needsCare = (line: string): boolean =>
  /[[:,]\s*-?\d{16}/.test(line) || line.split(/[[{]/, MAX_DEPTH + 2).length > MAX_DEPTH + 1;

/** The value on one line, or undefined if it is not JSON. */
function parseLine(reading: Reading, line: string, number: number): unknown {
  try {
    if (!needsCare(line)) return JSON.parse(line);
    let value: unknown;
    const parser = streamingParser(
      false,
      (parsed) => (value = parsed),
      () => tooDeep(reading, number),
    );
    parser.write(line);
    parser.end();
    return value;
  } catch (error) {
    if (error instanceof DataError) throw error;
    return undefined;
  }
}

/** Python writes NaN and Infinity, which JSON lacks. Strings are matched too, in order to pass over them. */
function withoutNaN(line: string): string {
  return line.replace(/"(?:[^"\\]+|\\.){0,10000}"?|NaN|-?Infinity/g, (token) => (token[0] === '"' ? token : 'null'));
}

async function* jsonLines(reading: Reading, pieces: AsyncIterable<string>): AsyncGenerator<Records> {
  let [good, bad] = [0, 0];
  for await (const { text, firstLine, unfinished } of textBlocks(reading, pieces)) {
    const out: Records = { values: [], lines: [] };
    for (const [i, padded] of text.split('\n').entries()) {
      const line = padded.trim().replace(/,$/, '');
      if (line === '' || line.startsWith('```')) continue;
      const value = parseLine(reading, line, firstLine + i) ?? parseLine(reading, withoutNaN(line), firstLine + i);
      if (typeof value === 'object' && value !== null) {
        out.values.push(value);
        out.lines.push(firstLine + i);
        good++;
      } else if (unfinished) {
        throw reading.error(
          `is truncated: its last line (${firstLine}) is not complete JSON. Copy it again, or remove that line.`,
        );
      } else {
        reading.skip('not a JSON object', firstLine + i);
        bad++;
      }
    }
    if (bad >= 10 && bad > good / 4)
      throw reading.error(`is not JSON Lines, with one object a line.${reading.explainSkipped()}`);
    yield out;
  }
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
  let [count, sinceValue] = [0, 0];
  const rowKeys: string[] = [];
  const parser = streamingParser(
    isArray,
    (value) => values.push(value),
    () => tooDeep(reading, count + values.length + 1),
    rowKeys,
  );
  const guarded = (step: () => void, problem: string): void => {
    try {
      step();
    } catch (error) {
      if (error instanceof DataError) throw error;
      throw reading.error(`${problem}, after ${count + values.length} records (${messageOf(error)}).`);
    }
  };
  const flush = (): Records => {
    const records = isArray
      ? values
      : values.flatMap((root) => recordsOfObject(reading, root as Record<string, unknown>, subject, rowKeys));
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

/** Whether text that starts with a bracket has a whole value on its first line, and more after it. */
function isJsonLines(reading: Reading, start: string): boolean {
  const [first, ...rest] = start
    .replace(/^\s*```\w*/, '')
    .trim()
    .split('\n', 1000);
  if (!rest.some((line) => line.trim() !== '')) return false;
  return parseLine(reading, withoutNaN(first.trim().replace(/,$/, '')), 1) !== undefined;
}

/** Reads JSON Lines, or one JSON document. `start` is the beginning of the text. */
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
  return recordTable(reading, records, {
    format: lines ? 'jsonl' : 'json',
    kind: 'records',
    unnest: subject === 'events',
  });
}
