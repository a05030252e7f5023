import type { Holdout } from '@rec/data';
import { count, counted } from '../output/text';
import { describeSearch } from '../search/search';
import type { Experiment, Entry } from './assess';
import type { Failure } from './line-up';
import { compare, type Comparison } from './statistics';
import { verdictOf, type Verdict } from './verdict';

/** All that an evaluation found, for the terminal, the JSON and the report. */
export interface Outcome extends Comparison {
  entries: Entry[];
  verdict: Verdict;
  protocol: string;
  backend: string;
  queries: number;
  /** Reasons why the figures may mislead. */
  warnings: string[];
  /** How some of the figures came about, in sentences. */
  remarks: string[];
}

function sampleRemark({ label, runs: [{ test }] }: Entry, { cut }: Holdout): string {
  return (
    `${label} is slow on data of this size, so its figures and the paired tests with it are from a random sample of ` +
    `${count(test.queries)} of the ${count(cut.length)} test cases. Name it in --model to rank them all.`
  );
}

export function outcomeOf(entries: Entry[], failures: Failure[], experiment: Experiment): Outcome {
  const comparison = compare(entries, experiment.cutoffs, experiment.k);
  const tests = entries.map(({ runs }) => runs[0].test);
  const queries = Math.max(...tests.map((test) => test.queries));
  const whole = tests.filter((test) => test.queries === queries);
  const seeds = Math.max(...entries.map(({ runs }) => runs.length));
  const refitted = experiment.refit ? ', refitted with the validation events' : '';
  return {
    ...comparison,
    entries,
    verdict: verdictOf(comparison),
    // That of a model which reads times is the same, and goes on to say which time it was given.
    protocol: whole.map(({ protocol }) => protocol).reduce((a, b) => (b.length > a.length ? b : a)) + refitted,
    backend: (entries.find(({ model }) => model !== 'popularity') ?? entries[0]).backend,
    queries,
    warnings: whole[0].warnings,
    remarks: [
      ...(seeds > 1 ? [`A trained model's figures are means over ${counted(seeds, 'seed')}.`] : []),
      ...entries.flatMap(({ label, search }) => (search ? [describeSearch(label, search)] : [])),
      ...entries.filter((_, i) => tests[i].queries < queries).map((entry) => sampleRemark(entry, experiment.test)),
      ...failures.map(({ model }) => `${model} failed and is left out.`),
    ],
  };
}
