// Auto's training. The counts and the network learn from one part of the log, and the rankers from what follows it.
import type { Dataset } from '@rec/data';
import { Random, withRanks, type Ranks } from '@rec/tensor-core';
import { renumbered } from '../../catalogue/catalogue';
import type { Catalogue } from '../../contract/catalogue';
import { untrained, type FitOptions, type FitSummary } from '../../contract/fit-options';
import type { ModelPart, TrainingResult } from '../../contract/model';
import { STREAMS } from '../../contract/random-streams';
import { isAbort } from '../../training/abort';
import { eventCounts } from '../../training/refit';
import { Candidates } from './candidates';
import { countLog } from './counts';
import type { Findings } from './findings';
import type { LogShape } from './log/shape';
import { catchUp, trainNetwork, type TrainedNetwork } from './network';
import { CART } from './purposes/cart';
import { NEXT } from './purposes/next';
import { HeldBack, type Purpose } from './purposes/purpose';
import { allQueries, roundsOf, type Round } from './purposes/rounds';
import type { RankerWeights } from './ranker/ranker';
import { crossFit, fitRanker, type CrossFit, type TrainingContext } from './ranker/selection';
import { examplesOf, fixedRanker, type Exercise, type Rankers } from './rankers';
import type { Counts } from './tables/table';

export interface AutoJob {
  /** Each variant is replaced by its product. */
  data: Dataset;
  catalogue: Catalogue;
  shape: LogShape;
  ranks: Ranks;
  context: TrainingContext;
  repeats: boolean;
  /** The network to train. One that is `optional` is kept only if it helps. */
  network?: { model: ModelPart; optional: boolean };
}

export interface FittedAuto extends Pick<TrainingResult, 'stopped'> {
  counts: Counts;
  rankers: Rankers;
  network?: TrainedNetwork;
  summary: FitSummary;
  findings: Omit<Findings, 'shape' | 'excludeSeen'>;
}

/** What has been learned before any network is. A ranker is absent if there was too little to learn it from. */
interface Groundwork {
  rounds: Round[];
  /** For what comes next. */
  exercises: Exercise[];
  next?: CrossFit;
  cart?: RankerWeights;
  /** Of all the data. */
  counts: Counts;
}

/** What a network has added. */
interface NetworkTrial {
  /** Absent unless it is kept. */
  network?: TrainedNetwork;
  next?: CrossFit;
  summary: FitSummary;
  finding: Findings['network'];
}

/** A network must raise the score by this share to be worth its time and its size. */
const LEAST_GAIN = 0.005;

async function layGroundwork({ data, catalogue, shape, context }: AutoJob, { valid }: FitOptions): Promise<Groundwork> {
  const random = new Random(context.seed, STREAMS.holdBack);
  const count = (part: Dataset): Promise<Counts> => countLog(renumbered(part, catalogue.items), shape, context);
  const rounds = valid ? [{ train: data, valid }] : roundsOf(data, shape, random);
  const candidates: Candidates[] = [];
  for (const { train } of rounds) candidates.push(new Candidates(await count(train), catalogue));
  const heldBack = rounds.map((round) => new HeldBack(round, catalogue, shape, random));
  const queries = heldBack.reduce((sum, { order }) => sum + order.length, 0);
  const exercisesOf = (purpose: Purpose): Exercise[] =>
    heldBack.map((own, round) => ({
      candidates: candidates[round],
      queries: purpose.queries(own, own.order.length / Math.max(1, queries)),
    }));
  const exercises = exercisesOf(NEXT);
  const cart = await fitRanker(await examplesOf(CART, exercisesOf(CART), context.pause), context);
  const next = await crossFit(await examplesOf(NEXT, exercises, context.pause), context);
  return { rounds, exercises, next, cart, counts: valid ? candidates[0].counts : await count(data) };
}

async function tryNetwork(
  job: AutoJob,
  { rounds, exercises, next }: Groundwork,
  options: FitOptions,
): Promise<NetworkTrial> {
  const { data, catalogue, ranks, context, repeats } = job;
  const { model, optional } = job.network!;
  const input = { data, catalogue, ranks, guarded: job.shape.guarded };
  // With no ranker to keep honest, the network may learn from everything.
  const train = next ? rounds.at(-1)!.train : data;
  const valid = next ? allQueries(rounds) : options.valid;
  const ranking = { excludeSeen: !repeats, ...options.ranking };
  const trained = await trainNetwork(model, { ...input, data: train }, { ...options, ranking, valid });
  const { scorer, summary, stopped } = trained;
  let nextWith: CrossFit | undefined;
  let gain: number | undefined;
  try {
    if (stopped) throw stopped.reason;
    nextWith = next && (await crossFit(await examplesOf(NEXT, exercises, context.pause, scorer), context));
    const own = next?.ndcgAt50 && nextWith ? nextWith.ndcgAt50 / next.ndcgAt50 - 1 : undefined;
    // Ranks on different processors may round differently, and all must come to the same choice.
    [{ gain }] = ranks.gather('the gain of the network', { gain: own });
  } catch (error) {
    scorer.dispose();
    throw error;
  }
  const kept = !optional || (gain ?? 0) > LEAST_GAIN;
  const finding = { name: model.name, kept, gain };
  if (!kept) {
    scorer.dispose();
    return { summary, finding };
  }
  const network = train === data ? trained : await catchUp(trained, input, eventCounts(train), options.signal);
  return { network, next: nextWith, summary, finding };
}

async function complete(job: AutoJob, groundwork: Groundwork, options: FitOptions): Promise<FittedAuto> {
  const { shape, repeats } = job;
  const isTried = job.network && (groundwork.next || !job.network.optional);
  const trial = isTried ? await tryNetwork(job, groundwork, options) : undefined;
  const { network, next = groundwork.next, summary = untrained(), finding } = trial ?? {};
  const finished = await next?.finish().catch((error) => {
    network?.scorer.dispose();
    throw error;
  });
  // A network remembers single histories, which a cart must not bring out.
  const withoutNetwork = groundwork.next?.folds[0] ?? fixedRanker(shape, { repeats, hasNetwork: false });
  const rankers = {
    next: finished ?? fixedRanker(shape, { repeats, hasNetwork: network !== undefined }),
    cart: groundwork.cart ?? (network && withoutNetwork),
    folds: options.valid ? (next?.folds ?? []) : [],
  };
  const findings = { next, learnedCarts: groundwork.cart !== undefined, network: finding };
  return { counts: groundwork.counts, rankers, network, summary, findings };
}

export async function fitAuto(job: AutoJob, options: FitOptions): Promise<FittedAuto> {
  const groundwork = await layGroundwork(job, options);
  try {
    return await withRanks(() => complete(job, groundwork, options), options.signal);
  } catch (reason) {
    if (!isAbort(reason, options.signal, job.ranks)) throw reason;
    // The counts make a model already, which an abort keeps.
    const { counts, next, cart } = groundwork;
    const rankers = { next: next?.folds[0] ?? fixedRanker(job.shape, { ...job, hasNetwork: false }), cart, folds: [] };
    const findings = { next, learnedCarts: cart !== undefined };
    return { counts, rankers, summary: untrained(), findings, stopped: { reason } };
  }
}
