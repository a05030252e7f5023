// The answer to each question of a replay, and the verdict that they add up to.
import type { Id } from '@rec/data';
import { hitRate, holmAdjust, meanInterval, pairedTest } from '@rec/metrics';
import type { Entry } from '../compare/entry';
import type { Standings } from '../compare/statistics';
import { cutShort, MARGIN, SIGNIFICANCE, type Verdict } from '../compare/verdict';
import { percent, pValue, score, signed } from '../wording';
import { BEST_SELLERS } from './peers';
import { QUESTION_NAMES, QUESTIONS, type Answer, type Question, type Score } from './questions';
import { bestPeer, type Course, type Lap } from './track';
import { meanOf, ndcgOf } from './window';

/** A model that has run the course, once for each seed. */
export interface Track extends Omit<Entry, 'runs'> {
  named: boolean;
  laps: Lap[];
}

/** The tracks by their validation scores, each as a share of the best one, over all the questions. */
function byValidation(tracks: Track[]): Track[] {
  const validOf = ({ laps }: Track, question: Question): number =>
    meanOf(laps.map((lap) => lap.validation[question].valid));
  const shareOf = (track: Track, question: Question): number =>
    validOf(track, question) / Math.max(...tracks.map((other) => validOf(other, question))) || 0;
  const total = (track: Track): number => meanOf(QUESTIONS.map((question) => shareOf(track, question)));
  return [...tracks].sort((a, b) => total(b) - total(a) || a.complexity - b.complexity);
}

function answerTo(question: Question, subject: Track, tracks: Track[], { stages, k }: Course): Answer {
  const cases = stages.flatMap(({ window }) => window.cases[question]);
  const users = cases.map(({ user }) => user);
  const listsOf = ({ laps }: Track): Id[][][] =>
    laps.map(({ tests }) => tests.flatMap((attempts) => attempts[question].lists));
  const valuesOf = (bySeed: Id[][][]): number[][] => bySeed.map((lists) => ndcgOf(lists, cases, k));
  const scoreOf = (label: string, bySeed: Id[][][]): Score => {
    const values = valuesOf(bySeed);
    const hits = bySeed.flatMap((lists) => cases.map(({ targets }, place) => hitRate(lists[place], targets, k)));
    return { label, ndcg: meanOf(values.flat()), ...meanInterval(values, { users }), hr: meanOf(hits) };
  };
  const baselines = tracks
    .filter((track) => track.onlyCounts && track !== subject)
    .sort((a, b) => a.complexity - b.complexity)
    .map(({ label, laps }) => ({ model: label, lap: laps[0] }));
  const peers = stages.map((_, stage) => bestPeer(baselines, stage, question));
  const peerLists = [peers.flatMap(({ attempt }) => attempt.lists)];
  const rival = [...new Set(peers.map(({ model }) => model))].join(' or ');
  const chosen = peers.map(({ model, attempt }) => ({ model, options: attempt.options }));
  const scores = tracks.map((track) => scoreOf(track.label, listsOf(track)));
  const test = pairedTest(valuesOf(listsOf(subject)), valuesOf(peerLists), { users });
  return {
    question,
    cases: cases.length,
    model: scores[tracks.indexOf(subject)],
    peer: { ...scoreOf(rival, peerLists), chosen },
    bestSellers: scores[tracks.findIndex(({ model }) => model === BEST_SELLERS)],
    versus: { rival, ...test, adjustedP: test.p },
    winner: null,
    scores,
  };
}

/** They are about the best of the named models on validation, and a trained one if there is any. */
export function answersOf(tracks: Track[], course: Course): Answer[] {
  const named = byValidation(tracks).filter((track) => track.named);
  const subject = named.find(({ onlyCounts }) => !onlyCounts) ?? named[0];
  const asked = QUESTIONS.filter((question) => course.stages.some(({ window }) => window.cases[question].length > 0));
  const answers = asked.map((question) => answerTo(question, subject, tracks, course));
  return holmAdjust(answers.map(({ versus }) => versus.p)).map((adjustedP, place) => {
    const { versus } = answers[place];
    const leader = versus.difference > 0 ? 'model' : 'peer';
    return { ...answers[place], versus: { ...versus, adjustedP }, winner: adjustedP < SIGNIFICANCE ? leader : null };
  });
}

function inWords({ question, model, peer, versus, winner }: Answer): string {
  const { difference, low, high, adjustedP } = versus;
  const by = (ahead: Score, behind: Score, comma = ''): string =>
    behind.ndcg > 0 ? `${comma} by ${percent(ahead.ndcg / behind.ndcg - 1)}` : '';
  const outcome = {
    model: `${model.label} beats its best simple peer, ${peer.label}${by(model, peer, ',')}`,
    peer: `a simple peer wins, as ${peer.label} beats ${model.label}${by(peer, model)}`,
    open: `the difference between ${model.label} and its best simple peer, ${peer.label}, may be chance`,
  }[winner ?? 'open'];
  const figures = `${score(model.ndcg)} against ${score(peer.ndcg)}`;
  const test = `${signed(difference)}, 95% interval ${signed(low)} to ${signed(high)}, adjusted ${pValue(adjustedP)}`;
  return `For ${QUESTION_NAMES[question]}, ${outcome}: ${figures} (${test}).`;
}

/** Baselines suffice if each question has one that is surely close to the model. */
function baselinesSuffice(answers: Answer[]): boolean | null {
  const isClose = ({ model, peer, versus }: Answer): boolean => peer.ndcg > 0 && versus.high <= MARGIN * model.ndcg;
  const isFar = ({ model, versus, winner }: Answer): boolean =>
    winner === 'model' && versus.difference > MARGIN * model.ndcg;
  if (answers.some(isFar)) return false;
  return answers.every(isClose) || null;
}

/** One window chose the model to use, and the later ones may speak against it. */
function doubtAbout(use: string, answers: Answer[]): string {
  const lost = answers.filter(({ model, winner, scores }) => {
    return winner === 'model' && model.ndcg > scores.find(({ label }) => label === use)!.ndcg;
  });
  if (lost.length === 0) return '';
  const questions = new Intl.ListFormat('en-GB').format(lost.map(({ question }) => QUESTION_NAMES[question]));
  return ` In the later windows, though, ${lost[0].model.label} did better for ${questions}.`;
}

/** `answers` begins with the next order. */
export function replayVerdict(tracks: Track[], answers: Answer[], { metric, results }: Standings): Verdict {
  const [best] = byValidation(tracks);
  const [next] = answers;
  const subject = tracks.find(({ label }) => label === next.model.label)!;
  const foundAny = QUESTIONS.some((question) => best.laps[0].validation[question].valid > 0);
  const choice = foundAny
    ? `Use ${best.label}: over all the questions, it did best in the window before the first date.`
    : `No model found a single target in the window before the first date, so there is no reason to use more than ${best.label}.`;
  return {
    metric,
    use: best.label,
    baseline: next.peer.chosen.at(-1)!.model,
    leadIsReal: best === subject ? next.winner === 'model' : next.winner === 'peer' && next.peer.label === best.label,
    heuristicSuffices: subject.onlyCounts ? null : baselinesSuffice(answers),
    text: [choice + doubtAbout(best.label, answers), ...answers.map(inWords), ...cutShort(results)],
  };
}
