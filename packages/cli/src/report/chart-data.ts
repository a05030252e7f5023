import { itemCounts, type Dataset } from '@rec/data';
import { historyLengths } from '@rec/data/internal';
import type { Comparison } from '@rec/workflow';

/** What the page's script draws. It holds numbers and the names of models, and no text from the data. */
export interface ChartData {
  metric: string;
  baseline: string;
  /** By falling validation score. */
  models: {
    model: string;
    trained: boolean;
    valid: number;
    test: number;
    low: number;
    high: number;
    seconds: number;
    latencyMs: number;
  }[];
  gains: { model: string; difference: number; low: number; high: number }[];
  lengths: { from: number; to: number; users: number }[];
  popularity: { rank: number; events: number }[];
  epochs: { model: string; run: string; epoch: number; loss: number; valid?: number; kept: boolean }[];
  /** The best baseline's validation NDCG@10, where 10 is a cut-off and it met the cases that the epochs did. */
  baselineValid?: number;
  byK: Comparison['curves'];
  slices: { model: string; slice: string; value: number }[];
}

const RANKS_PER_DECADE = 20;

/** In bins that double in width, from the first that has a user. */
function lengthBins(data: Dataset): ChartData['lengths'] {
  const users = new Array<number>(32).fill(0);
  for (const length of historyLengths(data)) if (length > 0) users[31 - Math.clz32(length)]++;
  const bins = users.map((count, bin) => ({ from: 2 ** bin, to: 2 ** (bin + 1) - 1, users: count }));
  return bins.slice(users.findIndex(Boolean), users.findLastIndex(Boolean) + 1);
}

/** At ranks that are evenly spaced on a logarithmic axis. */
function popularityCurve(data: Dataset): ChartData['popularity'] {
  const counts = itemCounts(data).filter(Boolean).sort().reverse();
  const points = Math.ceil(RANKS_PER_DECADE * Math.log10(counts.length)) + 1;
  const ranks = Array.from({ length: points + 1 }, (_, i) => Math.round(counts.length ** (i / points)));
  return [...new Set(ranks)].map((rank) => ({ rank, events: counts[rank - 1] }));
}

export function chartData({ metric, ranked, baseline, curves, questions }: Comparison, data: Dataset): ChartData {
  return {
    metric: metric.toUpperCase(),
    baseline: baseline.label,
    models: ranked.map(({ label, onlyCounts, valid, test, intervals, seconds, latencyMs }) => ({
      model: label,
      trained: !onlyCounts,
      seconds,
      latencyMs,
      valid: valid[metric],
      test: test[metric],
      ...intervals[metric],
    })),
    gains: ranked.flatMap(({ label, versusBaseline }) => (versusBaseline ? [{ model: label, ...versusBaseline }] : [])),
    lengths: lengthBins(data),
    popularity: popularityCurve(data),
    epochs: ranked.flatMap(({ label, runs }) =>
      runs.flatMap(({ seed, history, bestEpoch }) =>
        history.map(({ epoch, loss, valid }) => ({
          model: label,
          run: `${label}, seed ${seed}`,
          epoch,
          loss,
          valid: valid?.['ndcg@10'],
          kept: epoch === bestEpoch,
        })),
      ),
    ),
    baselineValid: questions ? undefined : baseline.valid['ndcg@10'],
    byK: curves,
    slices: ranked.flatMap(({ label, slices }) =>
      slices.map(({ name, metrics }) => ({ model: label, slice: name, value: metrics[metric] })),
    ),
  };
}
