// Shares a fit between this thread and a second one, where there is one and the log is large enough to repay it.
import type { Dataset } from '@rec/data';
import { startHelperThread } from '#platform';
import type { HelperThread } from '../../../contract/helper-thread';
import type { Placement } from '../../../contract/model';
import { onProcessor } from '../../counting/linear';
import { countLog, restoreCounts } from '../counts';
import type { LogShape } from '../log/shape';
import type { RankerWeights } from '../ranker/ranker';
import type { TrainingContext } from '../ranker/selection';
import type { Setting } from '../rankers';
import type { Counts } from '../tables/table';
import type { Message } from './program';
import { learnCarts, plainCounts, plainData, type PlainCounts, type Task } from './tasks';

/** Takes work on, and returns a function that waits for its result. Without a second thread, that call does the work. */
export interface Helper {
  count(data: Dataset, shape: LogShape): () => Promise<Counts>;
  learnCarts(settings: readonly Setting[]): () => Promise<RankerWeights | undefined>;
}

/** On less, starting the thread costs more than it saves. On more, its copy of the data costs too much memory. */
const FEWEST_EVENTS = 50_000;
const MOST_EVENTS = 5_000_000;

function inTurn(context: TrainingContext): Helper {
  return {
    count: (data, shape) => () => countLog(data, shape, context),
    learnCarts: (settings) => () => learnCarts(settings, context),
  };
}

function beside(thread: HelperThread, placement: Placement, seed: number): Helper {
  const begin = <Answer>(task: Task): (() => Promise<Answer>) => {
    const answer = thread.ask({ task, placement, seed } satisfies Message) as Promise<Answer>;
    // If the fit ends early, nobody waits for it.
    answer.catch(() => {});
    return () => answer;
  };
  return {
    count(data, shape) {
      const answer = begin<PlainCounts>({ kind: 'count', data: plainData(data), shape });
      return () => answer().then((counts) => restoreCounts(counts.tensors, data.items.size, counts.shape));
    },
    learnCarts(settings) {
      const [{ round, candidates }] = settings;
      if (!candidates.counts.shape.basketSize) return async () => undefined;
      const { items, counts, titles, features, groups } = candidates.catalogue;
      return begin({
        kind: 'carts',
        data: plainData(round.valid.data),
        rounds: settings.map((own) => ({
          valid: { ...own.round.valid, data: undefined },
          counts: plainCounts(own.candidates.counts),
        })),
        catalogue: { items: items.ids, counts, titles, features, groups },
      });
    },
  };
}

/** `work` gets the context for its own part, which leaves the helper a processor. */
export async function withHelper<T>(
  { events }: Dataset,
  context: TrainingContext,
  signal: AbortSignal | undefined,
  work: (helper: Helper, context: TrainingContext) => Promise<T>,
): Promise<T> {
  const { threads, backend } = context.device;
  const isWorthIt =
    backend === 'native' && threads > 1 && events.length >= FEWEST_EVENTS && events.length <= MOST_EVENTS;
  const thread = isWorthIt ? startHelperThread() : undefined;
  if (!thread) return work(inTurn(context), context);
  const stop = (): Promise<void> => thread.stop();
  signal?.addEventListener('abort', stop);
  try {
    const helper = beside(thread, { threads: 1 }, context.seed);
    return await onProcessor({ threads: threads - 1 }, signal, (workplace) =>
      work(helper, { ...context, ...workplace }),
    );
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', stop);
    await stop();
  }
}
