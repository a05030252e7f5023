// Auto's training. The counts and the network learn from one part of the log, and the rankers from the rest.
import type { Dataset } from '@rec/data';
import { Random, withRanks, type Ranks } from '@rec/tensor-core';
import type { Recommender } from '../../base/recommender';
import { renumbered } from '../../catalogue/catalogue';
import type { Catalogue } from '../../contract/catalogue';
import { untrained, type FitOptions, type FitSummary } from '../../contract/fit-options';
import type { TrainingResult } from '../../contract/model';
import { STREAMS } from '../../contract/random-streams';
import { isAbort } from '../../training/abort';
import { newTransitions } from '../../training/new-events';
import { eventCounts, noValidation } from '../../training/refit';
import { countLog, type Counts } from './counts/counts';
import { shapeOf } from './counts/shape';
import { CandidateGenerator } from './features/candidate-generator';
import type { Findings } from './findings';
import { holdBackBaskets } from './hold-back';
import { trainNetwork, type NetworkInput, type TrainedNetwork } from './network';
import type { CrossFit, TrainingContext } from './ranker/selection';
import { fixedRanker, tryRankers, type Rankers } from './rankers';
import { TrainingQueries } from './training-queries';

export interface AutoJob {
  /** Without its returns. */
  data: Dataset;
  catalogue: Catalogue;
  ranks: Ranks;
  context: TrainingContext;
  repeats: boolean;
  /** The network to train. One that is `optional` is kept only if it helps. */
  network?: { model: Recommender; optional: boolean };
}

export interface FittedAuto extends Pick<TrainingResult, 'stopped'> {
  counts: Counts;
  rankers: Rankers;
  network?: TrainedNetwork;
  summary: FitSummary;
  findings: Omit<Findings, 'shape' | 'excludeSeen'>;
}

/** A network must raise the score by this share to be worth its time and its size. */
const LEAST_GAIN = 0.005;
/** The epochs in which a network learns the events that were held back from it. */
const CATCH_UP_EPOCHS = 2;

const gainOf = (better?: CrossFit, base?: CrossFit): number | undefined =>
  better && base && base.ndcgAt50 > 0 ? better.ndcgAt50 / base.ndcgAt50 - 1 : undefined;

/** Teaches a network the events after `oldEvents`, and disposes of the one that it was. */
export async function catchUp(
  network: TrainedNetwork,
  input: Omit<NetworkInput, 'earlier'>,
  oldEvents: Int32Array,
  signal?: AbortSignal,
): Promise<TrainedNetwork> {
  if (newTransitions(input.data, oldEvents) === 0) return network;
  const earlier = { options: network.options, weights: await network.scorer.weights(), oldEvents, overrides: {} };
  const options = { valid: noValidation(input.data), epochs: CATCH_UP_EPOCHS, signal };
  const {
    stopped,
    model,
    options: settled,
    scorer,
  } = await trainNetwork(network.model, { ...input, earlier }, options);
  if (stopped) {
    scorer.dispose();
    throw stopped.reason;
  }
  network.scorer.dispose();
  return { model, options: settled, scorer };
}

export async function fitAuto(job: AutoJob, options: FitOptions): Promise<FittedAuto> {
  const { data, catalogue, ranks, context, repeats } = job;
  const { signal } = options;
  const random = new Random(context.seed, STREAMS.holdBack);
  const shape = shapeOf(data);
  const count = (part: Dataset): Promise<Counts> => countLog(renumbered(part, catalogue.items), shape, context.pause);
  const { train, valid } = options.valid ? { train: data, valid: options.valid } : holdBackBaskets(data, random);
  let generator: CandidateGenerator | undefined = new CandidateGenerator(await count(train), catalogue);
  const trainingQueries = new TrainingQueries(valid, catalogue, shape, random);
  const nextQueries = trainingQueries.next();
  const cartQueries = shape.basketSize === undefined ? [] : trainingQueries.carts();
  let next = await tryRankers(nextQueries, generator, context);
  let cart = await tryRankers(cartQueries, generator, context);
  const countsAlone: FittedAuto = {
    counts: generator.counts,
    rankers: { next: next?.folds[0] ?? fixedRanker({ repeats, hasNetwork: false }), cart: cart?.folds[0], folds: [] },
    summary: untrained(),
    findings: { next, learnedCarts: cart !== undefined },
  };

  let network: TrainedNetwork | undefined;
  const complete = async (): Promise<FittedAuto> => {
    let { summary, findings } = countsAlone;
    const learnsRankers = next !== undefined || cart !== undefined;
    if (job.network && (learnsRankers || !job.network.optional)) {
      // With no ranker to keep honest, the network may learn from everything.
      const input = { data: learnsRankers ? train : data, catalogue, ranks };
      const ranking = { excludeSeen: !repeats, ...options.ranking };
      const trained = await trainNetwork(job.network.model, input, {
        ...options,
        ranking,
        valid: learnsRankers ? valid : options.valid,
      });
      network = { model: trained.model, options: trained.options, scorer: trained.scorer };
      summary = trained.summary;
      if (trained.stopped) throw trained.stopped.reason;
      const nextWith = next && (await tryRankers(nextQueries, generator!, context, network.scorer));
      const cartWith = cart && (await tryRankers(cartQueries, generator!, context, network.scorer));
      const gains = { nextGain: gainOf(nextWith, next), cartGain: gainOf(cartWith, cart) };
      // Ranks on different processors may round differently, and all must come to the same choice.
      const [{ nextGain = -1, cartGain = -1 }] = ranks.gather('the gains of the network', gains);
      const forNext = !job.network.optional || nextGain > LEAST_GAIN;
      const forCarts = cartGain > LEAST_GAIN;
      if (forNext) next = nextWith ?? next;
      if (forCarts) cart = cartWith;
      findings = { ...findings, next, network: { name: network.model.name, kept: forNext || forCarts, ...gains } };
      if (!forNext && !forCarts) {
        network.scorer.dispose();
        network = undefined;
      }
    }
    const rankers = {
      next: (await next?.finish()) ?? fixedRanker({ repeats, hasNetwork: job.network?.optional === false }),
      cart: await cart?.finish(),
      folds: options.valid ? (next?.folds ?? []) : [],
    };
    if (options.valid) return { counts: countsAlone.counts, rankers, network, summary, findings };
    generator = undefined;
    if (network && learnsRankers)
      network = await catchUp(network, { data, catalogue, ranks }, eventCounts(train), signal);
    return { counts: await count(data), rankers, network, summary, findings };
  };

  try {
    return await withRanks(complete, signal);
  } catch (reason) {
    network?.scorer.dispose();
    if (!isAbort(reason, signal, ranks)) throw reason;
    // The counts make a model already, which an abort keeps.
    return { ...countsAlone, stopped: { reason } };
  }
}
