import { isPlainObject } from '../../dataset/plain-value';
import { showList } from '../../wording';
import type { Reading } from '../reading';
import { columnsFor } from '../table/names';
import type { Subject } from '../table/table';

type Fields = Record<string, unknown>;

const ENVELOPE = /^(data|result|response|orders|products|order|product)$/i;
const BESIDE_ENVELOPE = /^(meta(data)?|extensions|errors|links|pagination|paging|status|success|ok|code|message)$/i;

/** The value with each of GraphQL's connections, `{ edges: [{ node }] }` or `{ nodes }`, as a plain list. */
function withoutConnections(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutConnections);
  if (!isPlainObject(value)) return value;
  const nodes = Array.isArray(value.edges) ? value.edges.map((edge) => edge?.node) : value.nodes;
  if (Array.isArray(nodes)) return withoutConnections(nodes);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withoutConnections(inner)]));
}

/** Those of `keys` that name whose record it is. */
function ownerKeys(reading: Reading, keys: string[], subject: Subject): string[] {
  const roles = subject === 'events' ? (['user', 'session'] as const) : (['item', 'user', 'ownId'] as const);
  const named = roles.flatMap((role) => columnsFor(role, keys).flat()).map((index) => keys[index]);
  return [...named, ...keys.filter((key) => reading.expected.includes(key))];
}

/** `{ "user": [1, 1], "item": [5, 6] }`, or pandas's `{ "user": { "0": 1, "1": 1 }, ... }`. */
function fromColumns(reading: Reading, root: Fields, rowKeys: string[]): Fields[] {
  const columns = Object.entries(root) as [string, Fields][];
  const rows = rowKeys.length > 0 ? rowKeys : Object.keys(columns[0][1]);
  const uneven = columns.find(([, values]) => Object.keys(values).length !== rows.length);
  if (uneven) throw reading.error(`has columns of different lengths: ${showList([columns[0][0], uneven[0]])}.`);
  return rows.map((row) => Object.fromEntries(columns.map(([name, values]) => [name, values[row]])));
}

/** `{ "ann": [5, 6] }` for events; `{ "5": "Milk" }` or `{ "5": ["Dairy"] }` for items. */
function fromIds(root: Fields, subject: Subject): Fields[] {
  return Object.entries(root).map(([id, value]) => {
    if (subject === 'events') return isPlainObject(value) ? { user: id, ...value } : { user: id, items: value };
    return isPlainObject(value) ? { id, ...value } : { id, [Array.isArray(value) ? 'categories' : 'title']: value };
  });
}

/** The records of a file that is one JSON object: an API's answer, one record, columns, a wrapped list, or an entry for each id. */
export function recordsOfObject(reading: Reading, root: Fields, subject: Subject, rowKeys: string[]): unknown[] {
  const keys = Object.keys(root);
  const [envelope, ...others] = keys.filter((key) => !BESIDE_ENVELOPE.test(key));
  if (others.length === 0 && ENVELOPE.test(envelope) && isPlainObject(root[envelope])) {
    const answer = withoutConnections(root[envelope]) as Fields | unknown[];
    if (Array.isArray(answer)) return answer;
    return /^(order|product)$/i.test(envelope) && 'id' in answer
      ? [answer]
      : recordsOfObject(reading, answer, subject, []);
  }
  const { columns, data } = root;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
    return data.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])));
  }
  const lists = keys.filter(
    (key) => Array.isArray(root[key]) && typeof root[key][0] === 'object' && root[key][0] !== null,
  );
  const hasOwners = (key: string): boolean =>
    ownerKeys(reading, Object.keys((root[key] as Fields[])[0]), subject).length > 0;
  const wrapped = keys.length === 1 && /^\D+$/.test(keys[0]) ? lists : lists.filter(hasOwners);
  if (wrapped.length === 1) return root[wrapped[0]] as unknown[];

  if (ownerKeys(reading, keys, subject).length > 0 || (keys.includes('users') && lists.length === 0)) {
    const columnar = keys.every((key) => typeof root[key] === 'object' && root[key] !== null) && lists.length === 0;
    return columnar ? fromColumns(reading, root, rowKeys) : [root];
  }
  if (wrapped.length > 1 && !(subject === 'events' && keys.every((key) => /\d/.test(key)))) {
    throw reading.error(
      `holds several lists of records (${showList(wrapped)}). Save the one that you want as a file of its own.`,
    );
  }
  if (subject === 'events' && keys.some((key) => typeof root[key] !== 'object')) return [root];
  return fromIds(root, subject);
}
