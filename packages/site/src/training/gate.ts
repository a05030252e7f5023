// Whether a new model may go into service.
import { meanInterval, pairedTest } from '@rec/metrics';
import type { Question, WindowScores } from '@rec/workflow';
import type { Estimate } from '../experiments/statistics';
import { toIso } from '../time';
import type { Learned, Scores } from './candidate';
import { lastDate, type HeldBack } from './held-back';

export interface Serving {
  version: number;
  events: number;
  learned: Learned;
}

export interface Verdict {
  passes: boolean;
  reason: string;
  scores: Scores | null;
  nextOrder?: number;
}

type Rival = 'candidate' | 'trending' | 'topfreq' | 'serving';
type Results = Record<Question, WindowScores<Rival>>;

export const FEWEST_PEOPLE = 10;
/** A loss is clear if chance does not explain it, and if it is over this share of the rival's score. */
const MARGIN = 0.05;
/** A smaller log can lose half of itself by one customer who is forgotten. */
const FEWEST_EVENTS = 200;
/** For so long after the serving model's last event, a sudden loss of all pattern is taken for a fault. */
const SECONDS_OF_DOUBT = 28 * 24 * 3600;

const IF_MEANT = 'If that is as it should be, train with force.';

const meanOf = (values: number[]): number => values.reduce((a, b) => a + b, 0) / values.length;
const estimateOf = (values: number[]): Estimate => ({ value: meanOf(values), ...meanInterval(values) });
const figure = (values: number[]): string => meanOf(values).toFixed(3);

export const TOO_FEW: Verdict = {
  passes: true,
  reason: 'The latest events are of too few people to judge a model by, so it was not tested.',
  scores: null,
};

/**
 * A model that learns from a damaged log can score well on the end of that same log, so the log is checked by itself.
 * `found` is the share of the serving version's sample that the log still has.
 */
export function checkLog(events: number, found: number, serving?: Serving): Verdict | undefined {
  if (!serving || serving.events < FEWEST_EVENTS) return undefined;
  const left = Math.min(found, events / serving.events);
  if (left >= 0.5) return undefined;
  const loss = `Of the events that version ${serving.version} learned from, about ${Math.round(100 * (1 - left))}%`;
  return { passes: false, reason: `${loss} are gone from the log or have other items. ${IF_MEANT}`, scores: null };
}

/** Each person's mean over the questions that were asked about them. */
function byPerson(results: Results, scoresOf: (question: WindowScores<Rival>) => number[]): number[] {
  const people = new Map<string, number[]>();
  for (const question of Object.values(results)) {
    const scores = scoresOf(question);
    question.users.forEach((user, place) =>
      people.set(String(user), [...(people.get(String(user)) ?? []), scores[place]]),
    );
  }
  return Array.from(people.values(), meanOf);
}

function isClearlyWorse(values: number[], rival: number[]): boolean {
  const { high, difference } = pairedTest(values, rival);
  return high < 0 && difference < -MARGIN * meanOf(rival);
}

/** If the latest events have the wrong items, all models fail on them alike, and the final one would learn them. */
function lostPattern({ scores }: WindowScores<Rival>, held: HeldBack, serving?: Serving): string | undefined {
  const { nextOrder, until } = serving?.learned ?? {};
  if (nextOrder === undefined || until === undefined || scores.candidate.length < FEWEST_PEOPLE) return undefined;
  if (lastDate(held.data)! > until + SECONDS_OF_DOUBT) return undefined;
  if (meanInterval(scores.candidate).high > nextOrder / 2 || isClearlyWorse(scores.trending, scores.candidate))
    return undefined;
  return (
    `The latest events do not follow from people's pasts: on their next orders the model scores ${figure(scores.candidate)}, ` +
    `where version ${serving!.version} scored ${nextOrder.toFixed(3)}. Check the ids in those events. ${IF_MEANT}`
  );
}

/** `results` has the scores of 'serving' if `compared` is true. */
export function judge(results: Results, held: HeldBack, serving: Serving | undefined, compared: boolean): Verdict {
  const candidate = byPerson(results, ({ scores }) => scores.candidate);
  if (candidate.length < FEWEST_PEOPLE) return TOO_FEW;
  const bestSellers = byPerson(results, ({ scores }) => scores.trending);
  const ownPurchases = byPerson(results, ({ scores }) => scores.topfreq);
  const counting = meanOf(ownPurchases) > meanOf(bestSellers) ? ownPurchases : bestSellers;
  const old = compared ? byPerson(results, ({ scores }) => scores.serving) : undefined;
  const scores: Scores = {
    metric: 'NDCG@10',
    from: held.isDated ? toIso(1000 * held.from) : null,
    to: held.isDated ? toIso(1000 * lastDate(held.data)!) : null,
    people: candidate.length,
    candidate: estimateOf(candidate),
    counting: estimateOf(counting),
    ...(old && { serving: estimateOf(old) }),
  };
  const rivals = [
    ...(old ? [{ name: `version ${serving!.version}`, values: old }] : []),
    { name: 'plain counting', values: counting },
  ];
  const better = rivals.filter(({ values }) => isClearlyWorse(candidate, values));
  const against = (better.length > 0 ? better : rivals).map(({ name, values }) => `${name} (${figure(values)})`);
  const opening = `On the latest events of ${candidate.length} people, the new model scores ${figure(candidate)}`;
  if (better.length > 0)
    return { passes: false, reason: `${opening}, which is clearly worse than ${against.join(' and ')}.`, scores };
  const lost = lostPattern(results.next, held, serving);
  if (lost) return { passes: false, reason: lost, scores };

  const next = results.next.scores;
  const isPersonal = next.candidate.length >= FEWEST_PEOPLE && isClearlyWorse(next.trending, next.candidate);
  const reason = `${opening}, which is not clearly worse than ${against.join(' or ')}.`;
  return { passes: true, reason, scores, nextOrder: isPersonal ? meanOf(next.candidate) : undefined };
}
