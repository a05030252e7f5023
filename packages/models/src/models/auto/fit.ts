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
import { withHelper, type Helper } from './helper/helper';
import type { LogShape } from './log/shape';
import { catchUp, trainNetwork, type TrainedNetwork } from './network';
import { NEXT } from './purposes/next';
import { allQueries, roundsOf, type Round } from './purposes/rounds';
import type { RankerWeights } from './ranker/ranker';
import { crossFit, type CrossFit, type TrainingContext } from './ranker/selection';
import { STEADYING } from './ranker/steadying';
import { examplesOf, exercisesOf, fixedRanker, type Exercise, type Rankers, type Setting } from './rankers';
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

function settingOf(round: Round, counts: Counts, catalogue: Catalogue): Setting {
  return { round, candidates: new Candidates(counts, catalogue) };
}

/** The helper takes every second round's count, that of all the data, and the carts. */
async function layGroundwork(
  { data, catalogue, shape }: AutoJob,
  { valid }: FitOptions,
  helper: Helper,
  context: TrainingContext,
): Promise<Groundwork> {
  const numbered = (part: Dataset): Dataset => renumbered(part, catalogue.items);
  const rounds = valid ? [{ train: data, valid }] : roundsOf(data, shape, new Random(context.seed, STREAMS.holdBack));
  const helped = rounds.map(({ train }, place) => (place % 2 === 1 ? helper.count(numbered(train), shape) : undefined));
  const whole = valid ? undefined : helper.count(numbered(data), shape);
  const settings: Setting[] = [];
  for (const [place, round] of rounds.entries()) {
    if (!helped[place])
      settings[place] = settingOf(round, await countLog(numbered(round.train), shape, context), catalogue);
  }
  for (const [place, counts] of helped.entries())
    if (counts) settings[place] = settingOf(rounds[place], await counts(), catalogue);
  const cart = helper.learnCarts(settings);
  const exercises = exercisesOf(NEXT, settings, context.seed);
  const next = await crossFit(await examplesOf(NEXT, exercises, context.pause), context);
  return { rounds, exercises, next, cart: await cart(), counts: (await whole?.()) ?? settings[0].candidates.counts };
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
  const steadying = shape.basketSize && groundwork.rounds[0].window ? STEADYING : undefined;
  const rankers = {
    next: finished ? { ...finished, steadying } : fixedRanker(shape, { repeats, hasNetwork: network !== undefined }),
    cart: groundwork.cart ?? (network && withoutNetwork),
    folds: options.valid ? (next?.folds ?? []) : [],
  };
  const findings = { next, learnedCarts: groundwork.cart !== undefined, network: finding };
  return { counts: groundwork.counts, rankers, network, summary, findings };
}

export async function fitAuto(job: AutoJob, options: FitOptions): Promise<FittedAuto> {
  const groundwork = await withHelper(job.data, job.context, options.signal, (helper, context) =>
    layGroundwork(job, options, helper, context),
  );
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
