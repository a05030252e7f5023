import type { Dataset, Items } from '@rec/data';
import { fingerprint } from '@rec/data/internal';
import type { Comparison } from '@rec/workflow';
import { availableParallelism, cpus } from 'node:os';
import { version } from '../../package.json';
import { quoted } from '../output/errors';
import { counted, spell } from '../output/text';
import { folded, html, htmlTable, type Html } from './html';

/** How the command was called, and what it read. */
export interface Invocation {
  source: string;
  data: Dataset;
  items?: Items;
  /** The arguments after `rec`. */
  words: string[];
  config?: { path: string; options?: object };
}

/** The protocol, the statistics, and what it takes to repeat the run. */
export function method(comparison: Comparison, { data, words, config }: Invocation): Html {
  const { protocol, metric, backend, ranked, questions } = comparison;
  const seeds = ranked.some(({ runs }) => runs.length > 1)
    ? 'and how far the seeds differ'
    : 'but not for the luck of training, which --seeds adds';
  const options = ranked.map(({ label, options }) => [label, spell(options) || 'none']);
  const choosing = questions
    ? "The window before the first date chose the model to use and any searched options. Each date's peers and their settings were chosen on the window before it."
    : `Validation chose each model's epoch by NDCG@10, and its options, the model to use and the best baseline by ${metric.toUpperCase()}. The test set chose nothing, and a tie counts against the target.`;
  return html`<ul>
      <li>The protocol: ${protocol}.</li>
      <li>${choosing}</li>
      <li>The 95% intervals allow for which users were tested, with all cases of a user as one unit, ${seeds}.</li>
      <li>
        A lead is real if a paired t-test gives p below 0.05 after Holm's adjustment for the number of tests. The
        intervals are not adjusted, so one may miss zero although its lead is not called real.
      </li>
    </ul>
    <h3>To repeat it</h3>
    <pre id="command">npx rec ${words.map(quoted).join(' ')}</pre>
    ${
      config &&
      html`<p>${config.path} held:</p>
        <pre>${JSON.stringify(config.options)}</pre>`
    }
    <p class="aside">
      rec ${version}, Node ${process.versions.node}, the ${backend} back end,
      ${counted(availableParallelism(), 'processor')} (${cpus()[0]?.model ?? process.arch}). The data's fingerprint is
      ${fingerprint(data)}. The same data, machine and thread count give the same scores, unless a budget of time ends a
      search at another trial.
    </p>
    ${folded("Every model's options", htmlTable([['Model', 'Options'], ...options], 'words'))}`;
}
