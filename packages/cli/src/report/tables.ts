import type { Metrics } from '@rec/metrics';
import type { Comparison, Result, Search } from '@rec/workflow';
import { shownMetrics } from '../output/results';
import { duration, pValue, score, signed, spell } from '../output/text';
import { html, htmlTable, type Content, type Html } from './html';

function withInterval({ test, intervals }: Result, key: keyof Metrics): Html {
  return html`${score(test[key])} <small>${score(intervals[key].low)} to ${score(intervals[key].high)}</small>`;
}

export function rankingTable(comparison: Comparison): Html {
  const { metric, ranked, baseline, cutoffs } = comparison;
  const keys = cutoffs.flatMap((k) => shownMetrics(comparison, k));
  const gain = ({ versusBaseline: versus }: Result): Content =>
    versus ? html`${signed(versus.difference)} <small>${pValue(versus.adjustedP)}</small>` : 'best baseline';
  const name = metric.toUpperCase();
  return htmlTable([
    ['Model', `${name} vs ${baseline.label}`, ...keys.map((key) => key.toUpperCase()), `Validation ${name}`],
    ...ranked.map((result) => [
      result.label,
      gain(result),
      ...keys.map((key) => withInterval(result, key)),
      score(result.valid[metric]),
    ]),
  ]);
}

export function everyMetricTable({ ranked }: Comparison): Html {
  const keys = Object.keys(ranked[0].test) as (keyof Metrics)[];
  return htmlTable([
    ['Metric', ...ranked.map(({ label }) => label)],
    ...keys.map((key) => [key.toUpperCase(), ...ranked.map((result) => withInterval(result, key))]),
  ]);
}

export function costTable({ metric, ranked }: Comparison): Html {
  return htmlTable([
    ['Model', 'Training', 'Request', 'Epoch kept', `Test ${metric.toUpperCase()} of each seed`],
    ...ranked.map(({ label, seconds, latencyMs, bestEpoch, epochs, runs }) => [
      label,
      seconds > 0 && (seconds < 0.1 ? `${Math.ceil(1000 * seconds)} ms` : duration(seconds)),
      `${latencyMs.toFixed(2)} ms`,
      epochs > 0 && `${bestEpoch} of ${epochs}`,
      runs.map(({ test }) => score(test[metric])).join(', '),
    ]),
  ]);
}

/** Best first, and the failed ones last. */
export function trialTable({ metric, trials }: Search): Html {
  const rows = [...trials.entries()]
    .sort(([, a], [, b]) => (b.score ?? -1) - (a.score ?? -1))
    .map(([i, trial]) => [
      i + 1,
      trial.score === undefined ? 'failed' : score(trial.score),
      duration(trial.seconds),
      html`${spell(trial.options)} <small>${trial.error}</small>`,
    ]);
  return htmlTable([['Trial', `Validation ${metric.toUpperCase()}`, 'Time', 'Options'], ...rows], 'words');
}
