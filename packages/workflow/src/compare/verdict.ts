import { percent, pValue, score, signed } from '../wording';
import type { Standings, Result, Versus } from './statistics';

export interface Verdict {
  metric: Standings['metric'];
  /** The label of the best model on validation. */
  use: string;
  /** That of the best training-free one. */
  baseline: string;
  /** Whether the test set bears out its lead over the best baseline or, if it is that baseline, over the runner-up. */
  leadIsReal: boolean;
  /** Null if the test set leaves it open, or no model was trained. */
  heuristicSuffices: boolean | null;
  /** The same in sentences. */
  text: string[];
}

export const SIGNIFICANCE = 0.05;
/** A baseline suffices if it is surely within this share of the best trained model. */
export const MARGIN = 0.1;

const isAhead = ({ difference, adjustedP }: Versus): boolean => adjustedP < SIGNIFICANCE && difference > 0;

function reversed(versus: Versus, rival: string): Versus {
  return { ...versus, rival, difference: -versus.difference, low: -versus.high, high: -versus.low };
}

function describeLead(lead: Versus, role: string): string {
  const { rival, difference, low, high, adjustedP } = lead;
  const unclear = difference > 0 ? 'may be chance' : 'is not borne out';
  const otherwise = adjustedP < SIGNIFICANCE ? `does not hold, and ${rival} is ahead` : unclear;
  const figures = `${signed(difference)} on test (95% interval ${signed(low)} to ${signed(high)}, adjusted ${pValue(adjustedP)})`;
  return `Its lead over ${rival}, ${role}, ${isAhead(lead) ? 'is real' : otherwise}: ${figures}.`;
}

function heuristicAnswer({ metric, ranked, baseline }: Standings): [boolean | null, string] {
  const trained = ranked.find(({ onlyCounts }) => !onlyCounts);
  if (!trained) return [null, 'No trained model was tested, so it is open whether training would do better.'];
  const gain = trained.versusBaseline!;
  // The baseline's score on the queries of the paired test, which may be a sample, stands beside the gain.
  const reached = baseline.test[metric] + gain.difference;
  const free = baseline.label;
  const learned = trained.label;
  if (baseline.test[metric] > 0 && gain.high <= MARGIN * reached) {
    const how = isAhead(reversed(gain, learned))
      ? `beats ${learned}`
      : `is at worst ${percent(MARGIN)} behind ${learned}`;
    return [true, `A baseline is good enough for this data: ${free} ${how}.`];
  }
  if (isAhead(gain) && gain.difference > MARGIN * reached) {
    const share = percent(baseline.test[metric] / reached);
    return [false, `No baseline is good enough for this data: ${free} reaches ${share} of the score of ${learned}.`];
  }
  const why = `this test set cannot tell whether ${free} is within ${percent(MARGIN)} of ${learned}`;
  return [null, `A baseline may be good enough: ${why}.`];
}

/** Names the models that the limit of epochs stopped, and not a lack of progress. */
export function cutShort(results: Result[]): string[] {
  const labels = results
    .filter(({ runs, options }) =>
      runs.some((run) => run.epochs > 0 && run.epochs - run.bestEpoch < Number(options.patience)),
    )
    .map(({ label }) => label);
  if (labels.length === 0) return [];
  return [`The limit of epochs stopped ${labels.join(', ')}, so longer training may change this.`];
}

export function verdictOf(standings: Standings): Verdict {
  const { metric, results, ranked, baseline } = standings;
  const [best, second] = ranked;
  const lead = best.versusBaseline ?? (second && reversed(second.versusBaseline!, second.label));
  const [heuristicSuffices, heuristic] = heuristicAnswer(standings);
  const choice =
    best.valid[metric] > 0
      ? `Use ${best.label}: it has the highest ${metric.toUpperCase()} on validation, ${score(best.valid[metric])}.`
      : `No model found a single validation target, so there is no reason to use more than ${best.label}.`;
  const text = [
    choice,
    ...(lead ? [describeLead(lead, best === baseline ? 'the runner-up' : 'the best baseline')] : []),
    ...(best.versusRunnerUp ? [describeLead(best.versusRunnerUp, 'the runner-up')] : []),
    heuristic,
    ...cutShort(results),
  ];
  const leadIsReal = Boolean(lead && isAhead(lead));
  return { metric, use: best.label, baseline: baseline.label, leadIsReal, heuristicSuffices, text };
}
