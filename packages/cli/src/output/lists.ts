import type { Id } from '@rec/data';
import { csvWriter } from '@rec/data/internal/files';
import { printable } from '@rec/data/internal/wording';
import type { Reason, Recommendation, Recommender, RecommendOptions } from '@rec/models';
import type { UserList } from '@rec/workflow';
import { note, print, printJson, table } from './text';

type Shape = Pick<RecommendOptions, 'offset' | 'explain' | 'probabilities'>;

/** JSON has no bigint. */
export const jsonId = (id: Id): Id => (typeof id === 'bigint' ? String(id) : id);

/** A list as its JSON shows it. */
export function titled(list: Recommendation[], model: Recommender): (Recommendation & { title?: string })[] {
  return list.map(({ item, score, reason }) => ({
    item: jsonId(item),
    score,
    title: model.title(item),
    reason: reason?.item === undefined ? reason : { ...reason, item: jsonId(reason.item) },
  }));
}

function inWords({ kind, item }: Reason<Id>, model: Recommender): string {
  const named = item === undefined ? undefined : (model.title(item) ?? String(item));
  if (kind === 'again') return 'again';
  if (kind === 'follows') return `follows ${named ?? 'the history'}`;
  if (kind === 'with') return `goes with ${named ?? 'the others'}`;
  return kind === 'similar' ? `similar to ${named ?? 'the history'}` : kind;
}

/** Prints one list, as a table or as JSON. */
export async function printList(
  list: Recommendation[],
  model: Recommender,
  shape: Shape,
  json?: boolean,
): Promise<void> {
  const { offset = 0, explain, probabilities } = shape;
  if (list.length === 0) note('The list is empty: no item is left that the rules allow.');
  if (json) return printJson(titled(list, model));
  const rows = titled(list, model).map(({ item, score, title = '', reason }, place) => [
    String(offset + place + 1),
    String(item),
    score.toFixed(4),
    title,
    ...(reason ? [inWords(reason, model)] : []),
  ]);
  const titleColumn = rows.some((row) => row[3]) ? 'title' : '';
  const header = ['#', 'item', probabilities ? 'probability' : 'score', titleColumn, ...(explain ? ['reason'] : [])];
  await print(table([header, ...rows]));
}

/** Prints several lists for one history. */
export async function printDraws(
  lists: Recommendation[][],
  model: Recommender,
  shape: Shape,
  json?: boolean,
): Promise<void> {
  if (json) return printJson(lists.map((list) => titled(list, model)));
  for (const [draw, list] of lists.entries()) {
    await print([...(draw > 0 ? [''] : []), `Draw ${draw + 1}`]);
    await printList(list, model, shape);
  }
}

export const FORMATS = ['tsv', 'csv'] as const;

/** How the lists of many users become lines. */
interface UserLines {
  header: string[];
  linesOf(user: Id, list: Recommendation[]): string[];
}

async function userLines(
  format: (typeof FORMATS)[number] | 'json',
  model: Recommender,
  { offset = 0, explain }: Shape,
): Promise<UserLines> {
  if (format === 'json') {
    return { header: [], linesOf: (user, list) => [printable(JSON.stringify({ user, items: titled(list, model) }))] };
  }
  const csvLine = await csvWriter();
  const lineOf = (cells: (string | number)[]): string => {
    const safe = cells.map((cell) => (typeof cell === 'string' ? printable(cell) : cell));
    return format === 'csv' ? csvLine(safe) : safe.join('\t');
  };
  // In CSV a score must be a number, as text that starts with a minus sign is taken for a formula.
  const scoreCell = (score: number): string | number =>
    format === 'csv' ? Number(score.toPrecision(6)) : score.toFixed(4);
  return {
    header: [lineOf(['user', 'rank', 'item', 'score', 'title', ...(explain ? ['reason', 'reason_item'] : [])])],
    linesOf: (user, list) =>
      titled(list, model).map(({ item, score, title = '', reason }, place) => {
        const why = reason ? [reason.kind, String(reason.item ?? '')] : [];
        return lineOf([String(user), offset + place + 1, String(item), scoreCell(score), title, ...why]);
      }),
  };
}

const LINES_AT_ONCE = 4096;

/** The text of every user's list, in pieces. Nothing comes before the first list, so a wrong rule prints nothing. */
export async function* userText(
  lists: AsyncIterable<UserList>,
  ...format: Parameters<typeof userLines>
): AsyncGenerator<string> {
  const { header, linesOf } = await userLines(...format);
  const lines = [...header];
  const take = (): string => lines.splice(0).reduce((text, line) => `${text}${line}\n`, '');
  for await (const { user, items } of lists) {
    for (const line of linesOf(user, items)) lines.push(line);
    if (lines.length >= LINES_AT_ONCE) yield take();
  }
  yield take();
}
