// Python's pickles, as far as they hold plain dicts, lists, numbers and text. Nothing in them is ever run.
import { Parser } from 'pickleparser';
import { DataError } from '../../errors';
import { messageOf, show } from '../../wording';
import { storedSplit } from '../exporters/diffurec';
import { MAX_DEPTH } from '../limits';
import type { Reading } from '../reading';
import type { Subject, Table } from '../table/table';
import { recordsOfObject } from './json-object';
import { recordTable, type Records } from './records';

/** A value takes at least a byte, unless it is a reference to another, by which a small file can stand for a vast one. */
const VALUES_PER_BYTE = 4;

function unpickle(reading: Reading, bytes: Buffer): unknown {
  const resolve = (module: string, name: string): never => {
    throw reading.error(
      `is a pickle that names the class or function ${show(`${module}.${name}`)}. Only plain dicts and lists are read. Export the data as CSV, JSON Lines or Parquet.`,
    );
  };
  try {
    return new Parser({ nameResolver: { resolve }, unpicklingTypeOfDictionary: 'Map' }).parse(bytes);
  } catch (error) {
    throw error instanceof DataError ? error : reading.error(`is a truncated or damaged pickle (${messageOf(error)}).`);
  }
}

/** The value as JSON would give it, with objects for dicts. */
function asPlain(reading: Reading, root: unknown, mostValues: number): unknown {
  let count = 0;
  const convert = (value: unknown, level: number): unknown => {
    if (level > MAX_DEPTH) throw reading.error(`is nested deeper than the limit of ${MAX_DEPTH} levels.`);
    if (++count > mostValues) throw reading.error('is a pickle that refers to the same values too many times.');
    if (Array.isArray(value)) return value.map((member) => convert(member, level + 1));
    if (!(value instanceof Map)) return value;
    if ([...value.keys()].some((key) => typeof key === 'object' || Math.abs(key) > Number.MAX_SAFE_INTEGER))
      throw reading.error('has a dict whose keys are not text, or numbers of up to 15 digits.');
    return Object.fromEntries(Array.from(value, ([key, member]) => [key, convert(member, level + 1)]));
  };
  return convert(root, 0);
}

export function pickleTable(reading: Reading, bytes: Buffer, subject: Subject): Promise<Table> {
  reading.unit = 'record';
  const root = asPlain(reading, unpickle(reading, bytes), VALUES_PER_BYTE * bytes.length);
  if (typeof root !== 'object' || root === null) throw reading.error('is a pickle that holds no dict or list.');
  const fields = root as Record<string, unknown>;
  const values = Array.isArray(root)
    ? root
    : (subject === 'events' && storedSplit(reading, fields)) || recordsOfObject(reading, fields, subject, []);
  async function* records(): AsyncGenerator<Records> {
    yield { values, lines: values.map((_, i) => i + 1) };
  }
  return recordTable(reading, records(), { format: 'pickle', kind: 'records', unnest: subject === 'events' });
}
