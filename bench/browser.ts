/**
 * Times SASRec's training steps in Chromium, with each WebAssembly build in turn and then with threads, on generated histories.
 *
 *   npx tsx bench/browser.ts
 */
import { build } from 'esbuild';
import { ISOLATING_HEADERS, launchChromium, openPage } from '../test/chromium';
import { here } from './support';

const ROUNDS = 3;
/** About the size of Amazon Beauty. */
const PAGE_SCRIPT = `
  import { SASRec } from '@rec/models';
  globalThis.timeSteps = async () => {
    const histories = Array.from({ length: 2560 }, (_, user) => Array.from({ length: 7 }, (_, i) => (7 * user + i) % 12000));
    const ends = [];
    const onStep = () => ends.push(performance.now());
    const { history } = await new SASRec({ batchSize: 256, epochs: 1 }).fit(histories, { onStep });
    return { steps: ends.slice(1).map((end, step) => end - ends[step]), loss: history[0].loss };
  };`;
/** This makes rec take the browser for one without relaxed SIMD. */
const HIDE_RELAXED_SIMD = 'WebAssembly.validate = () => false;';
const SETUPS = [
  { name: 'plain SIMD', prefix: HIDE_RELAXED_SIMD },
  { name: 'relaxed SIMD', prefix: '' },
  { name: 'relaxed SIMD, isolated page', prefix: '', headers: ISOLATING_HEADERS },
];

const { outputFiles } = await build({
  stdin: { contents: PAGE_SCRIPT, resolveDir: here('.') },
  bundle: true,
  write: false,
});
const browser = await launchChromium();
for (let round = 0; round < ROUNDS; round++) {
  for (const { name, prefix, headers } of SETUPS) {
    const page = await openPage(browser, prefix + outputFiles[0].text, headers);
    const { steps, loss } = await page.evaluate<{ steps: number[]; loss: number }>('timeSteps()');
    console.log(`${name}: the fastest step took ${Math.min(...steps).toFixed(0)} ms, loss ${loss.toFixed(6)}`);
    await page.close();
  }
}
await browser.close();
