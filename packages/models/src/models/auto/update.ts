import { renumbered } from '../../catalogue/catalogue';
import { untrained, type FitOptions } from '../../contract/fit-options';
import type { ModelPart, TrainingInput, WarmStart } from '../../contract/model';
import type { Workplace } from '../counting/inverse';
import { countLog } from './counts';
import type { StoredAuto } from './file';
import type { FittedAuto } from './fit';
import { catchUp, hasLessons, restoreNetwork, trainNetwork, type NetworkInput } from './network';
import { asProducts, countVariants, ofProducts } from './variants/products';

export interface UpdateJob extends TrainingInput {
  start: WarmStart;
  stored: StoredAuto;
  /** An untrained model of the stored network's class. */
  model?: ModelPart;
  workplace: Workplace;
}

async function updateNetwork(
  { start, stored, model }: UpdateJob,
  input: NetworkInput,
  options: FitOptions,
): Promise<Pick<FittedAuto, 'network' | 'summary' | 'stopped'>> {
  if (!model || !stored.network) return { summary: untrained() };
  const { oldEvents, overrides } = start;
  const continued = { ...input, earlier: { ...stored.network, oldEvents, overrides } };
  if (!start.refit && hasLessons(continued)) {
    const network = await trainNetwork(model, continued, options);
    return { network, summary: network.summary, stopped: network.stopped };
  }
  const restored = await restoreNetwork(model, stored.network.options, stored.network.weights, input.catalogue);
  return { network: await catchUp(restored, input, oldEvents, options.signal), summary: untrained() };
}

/**
 * The counts and the network learn the new events. A whole log is counted again. The rankers stay as they are, since
 * they know no item.
 */
export async function updateAuto(
  job: UpdateJob,
  options: FitOptions,
): Promise<Omit<FittedAuto, 'findings'> & Pick<StoredAuto, 'variants'>> {
  const { catalogue, ranks, start, stored, workplace } = job;
  const { oldEvents, whole } = start;
  const products = whole ? catalogue.groups : stored.variants?.products;
  const data = asProducts(job.data, catalogue, products);
  const guarded = whole ? !catalogue.meaning?.everyEvent : stored.counts.shape.guarded;
  const earlier = whole ? undefined : { counts: stored.counts, oldEvents };
  const counts = await countLog(
    renumbered(data, catalogue.items),
    { ...stored.counts.shape, guarded },
    workplace,
    earlier,
  );
  const earlierSales = earlier && stored.variants && { ...stored.variants, present: stored.counts.present, oldEvents };
  const variants = products && countVariants(job.data, catalogue, products, counts, earlierSales);
  const valid = options.valid && { ...options.valid, data: asProducts(options.valid.data, catalogue, products) };
  const input = { data, catalogue: ofProducts(catalogue, products), ranks, guarded };
  const rankers = { ...stored.rankers, folds: [] };
  return { counts, rankers, variants, ...(await updateNetwork(job, input, { ...options, valid })) };
}
