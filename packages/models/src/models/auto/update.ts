import type { Dataset } from '@rec/data';
import type { Recommender } from '../../base/recommender';
import { renumbered } from '../../catalogue/catalogue';
import { untrained, type FitOptions } from '../../contract/fit-options';
import type { TrainingInput, WarmStart } from '../../contract/model';
import { newTransitions } from '../../training/new-events';
import { pauser } from '../../training/pause';
import { countLog, withoutReturns } from './counts/counts';
import type { StoredAuto } from './file';
import { catchUp, type FittedAuto } from './fit';
import { restoreNetwork, trainNetwork } from './network';

export interface UpdateJob extends TrainingInput {
  start: WarmStart;
  stored: StoredAuto;
  /** An untrained model of the stored network's class. */
  model?: Recommender;
}

async function updateNetwork(
  { catalogue, ranks, start, stored, model }: UpdateJob,
  { data, oldEvents }: { data: Dataset; oldEvents: Int32Array },
  options: FitOptions,
): Promise<Pick<FittedAuto, 'network' | 'summary' | 'stopped'>> {
  if (!model || !stored.network) return { summary: untrained() };
  const input = { data, catalogue, ranks };
  if (!start.refit && newTransitions(data, oldEvents) > 0) {
    const earlier = { ...stored.network, oldEvents, overrides: start.overrides };
    const network = await trainNetwork(model, { ...input, earlier }, options);
    return { network, summary: network.summary, stopped: network.stopped };
  }
  const restored = await restoreNetwork(model, stored.network.options, stored.network.weights, catalogue);
  try {
    return { network: await catchUp(restored, input, oldEvents, options.signal), summary: untrained() };
  } catch (error) {
    restored.scorer.dispose();
    throw error;
  }
}

/** The counts and the network learn the new events. The rankers stay as they are, since they know no item. */
export async function updateAuto(job: UpdateJob, options: FitOptions): Promise<Omit<FittedAuto, 'findings'>> {
  const { catalogue, start, stored } = job;
  const { data, oldEvents = start.oldEvents } = withoutReturns(job.data, start.oldEvents);
  const earlier = start.refit ? undefined : { counts: stored.counts, oldEvents };
  const counts = await countLog(
    renumbered(data, catalogue.items),
    stored.counts.shape,
    pauser(options.signal),
    earlier,
  );
  const rankers = { ...stored.rankers, folds: [] };
  return { counts, rankers, ...(await updateNetwork(job, { data, oldEvents }, options)) };
}
