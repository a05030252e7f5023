import type { Split } from '@rec/data';
import type { Evaluation, FitSummary } from '@rec/models';
import { table } from './text';

export interface Result extends Omit<FitSummary, 'history'>, Pick<Evaluation, 'slices' | 'variety'> {
  model: string;
  options: object;
  valid: Evaluation['metrics'];
  test: Evaluation['metrics'];
}

export function resultTable(results: Result[], cutoffs: number[], { test }: Split): string[] {
  const severalTargets = test.end.some((end, query) => end - test.cut[query] > 1);
  const names = cutoffs.flatMap((k) =>
    ['hr', ...(severalTargets ? ['recall'] : []), 'ndcg', 'mrr'].map((name) => `${name}@${k}` as keyof Result['test']),
  );
  const rows = results.map(({ model, test, bestEpoch, epochs, seconds }) => [
    model,
    ...names.map((name) => test[name].toFixed(4)),
    ...(epochs > 0 ? [String(bestEpoch), String(epochs), seconds.toFixed(1)] : ['', '', '']),
  ]);
  return table([['model', ...names.map((name) => name.toUpperCase()), 'best epoch', 'epochs', 'seconds'], ...rows]);
}

/** NDCG at the first cut-off for each slice, and the variety of the lists. Every model has the same slices. */
export function detailTables(results: Result[], [k]: number[]): string[] {
  const [models, [{ slices, variety }]] = [results.map(({ model }) => model), results];
  const bySlice = slices.map(({ name, queries }, i) => [
    name,
    String(queries),
    ...results.map((result) => result.slices[i].metrics[`ndcg@${k}`].toFixed(4)),
  ]);
  const measures = Object.keys(variety) as (keyof Result['variety'])[];
  const byMeasure = measures.map((name) => [name, ...results.map((result) => result.variety[name]!.toFixed(3))]);
  return [
    '',
    ...table([[`NDCG@${k}`, 'cases', ...models], ...bySlice]),
    '',
    ...table([['lists', ...models], ...byMeasure]),
  ];
}
