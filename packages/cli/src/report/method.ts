import { fingerprint } from '@rec/data/internal';
import { availableParallelism, cpus } from 'node:os';
import { version } from '../../package.json';
import type { Experiment } from '../compare/assess';
import type { Outcome } from '../compare/outcome';
import { quoted } from '../output/errors';
import { counted } from '../output/text';
import { spell, type Options } from '../search/plan';
import { html, htmlTable, type Html } from './html';

/** How the command was called. */
export interface Invocation {
  source: string;
  /** The arguments after `rec`. */
  words: string[];
  config?: { path: string; options: Options };
}

/** The protocol, the statistics, and what it takes to repeat the run. */
export function method(outcome: Outcome, experiment: Experiment, { words, config }: Invocation): Html {
  const { protocol, metric, backend, ranked } = outcome;
  const seeds = ranked.some(({ runs }) => runs.length > 1)
    ? 'and how far the seeds differ'
    : 'but not for the luck of training, which --seeds adds';
  const options = ranked.map(({ label, options }) => [label, spell(options) || 'none']);
  return html`<ul>
      <li>The protocol: ${protocol}. A tie counts against the target.</li>
      <li>
        Validation chose each model's epoch by NDCG@10, and its options, the model to use and the best baseline by
        ${metric.toUpperCase()}. The test set chose nothing.
      </li>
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
      ${fingerprint(experiment.test.data)}. The same data, machine and thread count give the same scores, unless a
      budget of time ends a search at another trial.
    </p>
    <details>
      <summary>Every model's options</summary>
      ${htmlTable([['Model', 'Options'], ...options], 'words')}
    </details>`;
}
