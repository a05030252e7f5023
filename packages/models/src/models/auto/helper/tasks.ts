// The parts of a fit that can run beside the rest. Each gives the same result on any thread.
import { IdMap, type Dataset, type Holdout } from '@rec/data';
import type { HostTensors } from '@rec/tensor-core';
import type { Catalogue } from '../../../contract/catalogue';
import { Candidates } from '../candidates';
import { countLog, countTensors, restoreCounts } from '../counts';
import type { LogShape } from '../log/shape';
import { CART } from '../purposes/cart';
import type { RankerWeights } from '../ranker/ranker';
import { fitRanker, type TrainingContext } from '../ranker/selection';
import { examplesOf, exercisesOf, type Setting } from '../rankers';
import type { Counts } from '../tables/table';

export async function learnCarts(
  settings: readonly Setting[],
  context: TrainingContext,
): Promise<RankerWeights | undefined> {
  return fitRanker(await examplesOf(CART, exercisesOf(CART, settings, context.seed), context.pause), context);
}

/** An object loses its class on the way to another thread, so these travel in plain forms. */
type Plain<T> = { [Name in keyof T]: T[Name] extends IdMap ? IdMap['ids'] : T[Name] };

export interface PlainCounts {
  shape: LogShape;
  tensors: HostTensors;
}

export const plainData = (data: Dataset): Plain<Dataset> => ({ ...data, users: data.users.ids, items: data.items.ids });
const dataFrom = (data: Plain<Dataset>): Dataset => ({
  ...data,
  users: new IdMap(data.users),
  items: new IdMap(data.items),
});
export const plainCounts = (counts: Counts): PlainCounts => ({ shape: counts.shape, tensors: countTensors(counts) });

export type Task =
  | { kind: 'count'; data: Plain<Dataset>; shape: LogShape }
  | {
      kind: 'carts';
      /** All rounds ask about the same data. */
      data: Plain<Dataset>;
      rounds: { valid: Omit<Holdout, 'data'>; counts: PlainCounts }[];
      catalogue: Plain<Pick<Catalogue, 'items' | 'counts' | 'titles' | 'features' | 'groups'>>;
    };

/** What the other thread does with a message. */
export async function perform(task: Task, context: TrainingContext): Promise<PlainCounts | RankerWeights | undefined> {
  const data = dataFrom(task.data);
  if (task.kind === 'count') return plainCounts(await countLog(data, task.shape, context));
  const catalogue = { ...task.catalogue, items: new IdMap(task.catalogue.items) };
  const settings = task.rounds.map(({ valid, counts: { shape, tensors } }) => ({
    round: { valid: { ...valid, data } },
    candidates: new Candidates(restoreCounts(tensors, catalogue.items.size, shape), catalogue),
  }));
  return learnCarts(settings, context);
}
