import type { Metrics } from '@rec/metrics';
import type { Answer, Comparison, Result, Score } from '@rec/workflow';
import { QUESTION_NAMES } from '@rec/workflow/internal';
import { count, counted, percent, pValue, score, table } from './text';

/** Recall is shown where it differs from the hit rate, as it does if a case has several targets. */
export function shownMetrics({ results }: Comparison, k: number): (keyof Metrics)[] {
  const severalTargets = results.some(({ test }) => test[`recall@${k}`] !== test[`hr@${k}`]);
  return [`hr@${k}`, ...(severalTargets ? [`recall@${k}` as const] : []), `ndcg@${k}`, `mrr@${k}`];
}

/** The interval is not symmetric, and this gives its longer side. */
function withMargin(value: number, { low, high }: Pick<Score, 'low' | 'high'>): string {
  return `${score(value)} ±${score(Math.max(high - value, value - low))}`;
}

function testAndTraining({ versusBaseline: versus, bestEpoch, epochs, seconds, findings }: Result): string[] {
  return [
    versus ? `${['below', 'level', 'above'][Math.sign(versus.difference) + 1]}, ${pValue(versus.adjustedP)}` : '',
    epochs > 0 ? `${bestEpoch}/${epochs}` : '',
    epochs > 0 || findings ? seconds.toFixed(1) : '',
  ];
}

/** A table for each cut-off. That of the deciding metric also has the paired tests and the training. */
function resultTables(comparison: Comparison): string[] {
  const { metric, results, baseline, cutoffs } = comparison;
  return cutoffs.flatMap((k) => {
    const keys = shownMetrics(comparison, k);
    const decides = keys.includes(metric);
    const more = decides ? [`NDCG vs ${baseline.label}`, 'epoch', 'seconds'] : [];
    const rows = results.map((result) => [
      result.label,
      ...keys.map((key) => withMargin(result.test[key], result.intervals[key])),
      ...(decides ? testAndTraining(result) : []),
    ]);
    return ['', ...table([['model', ...keys.map((key) => key.toUpperCase()), ...more], ...rows])];
  });
}

/** A model's score in each slice that any model has. One that met only a sample of the queries may lack a slice. */
export function sliceRows({ metric, results }: Comparison): string[][] {
  const { slices } = results.reduce((a, b) => (b.queries > a.queries ? b : a));
  const rows = slices.map(({ name, queries }) => {
    const scores = results.map((result) => result.slices.find((slice) => slice.name === name)?.metrics[metric]);
    return [name, String(queries), ...scores.map((value) => (value === undefined ? '' : score(value)))];
  });
  return [[metric.toUpperCase(), 'cases', ...results.map(({ label }) => label)], ...rows];
}

/** Each model's score as the sum of what it earns on items from the history, and on new ones. */
export function repeatRows({ metric, results }: Comparison): string[][] {
  const { share } = results.reduce((a, b) => (b.queries > a.queries ? b : a)).repeats;
  return [
    [metric.toUpperCase(), `bought before (${percent(share)} of targets)`, `new (${percent(1 - share)})`],
    ...results.map(({ label, repeats }) => [label, score(repeats.again[metric]), score(repeats.new[metric])]),
  ];
}

export function varietyRows({ results }: Comparison): string[][] {
  const measures = Object.keys(results[0].variety) as (keyof Result['variety'])[];
  const rows = measures.map((name) => [name, ...results.map(({ variety }) => variety[name]!.toFixed(3))]);
  return [['lists', ...results.map(({ label }) => label)], ...rows];
}

/** Of a replay: a column for each question. */
export function questionRows({ metric, results }: Comparison, answers: Answer[]): string[][] {
  const row = (name: string, cell: (answer: Answer) => string): string[] => [name, ...answers.map(cell)];
  const shown = (figures: Score): string => withMargin(figures.ndcg, figures);
  return [
    row(metric.toUpperCase(), ({ question }) => QUESTION_NAMES[question]),
    ...results.map(({ label }, place) => row(label, ({ scores }) => shown(scores[place]))),
    row('best peer', ({ peer }) => shown(peer)),
    row('which was', ({ peer }) => peer.label),
    row('cases', ({ cases }) => count(cases)),
  ];
}

/** What rec evaluate prints. */
export function inWords(comparison: Comparison, details = false): string[] {
  const { queries, protocol, remarks, verdict, questions, cutoffs, results } = comparison;
  const spaced = (rows: string[][]): string[] => ['', ...table(rows)];
  const tables = [...resultTables(comparison), ...(results[0].repeats.share > 0 ? spaced(repeatRows(comparison)) : [])];
  const epoch = results.some(({ epochs }) => epochs > 0) ? ', epoch chosen on validation' : '';
  const heading = questions ? `A ${protocol}` : `Test set of ${counted(queries, 'case')}: ${protocol}${epoch}`;
  return [
    `${heading}. ± holds the 95% interval.`,
    ...remarks,
    ...(questions ? spaced(questionRows(comparison, questions)) : tables),
    ...(questions && (details || cutoffs.length > 1) ? ['', 'The next order:', ...tables] : []),
    ...(details ? [sliceRows, varietyRows].flatMap((rows) => spaced(rows(comparison))) : []),
    '',
    ...verdict.text,
  ];
}
