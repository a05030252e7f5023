/**
 * Counts the shaders that WebGL compiles in Chromium while a small SASRec trains and then answers requests.
 *
 *   npx tsx bench/shaders.ts
 */
import { build } from 'esbuild';
import { launchChromium, openPage, SOFTWARE_DRIVER } from '../test/chromium';
import { here } from './support';

const PAGE_SCRIPT = `
  import '@tensorflow/tfjs-backend-webgl';
  import * as tf from '@tensorflow/tfjs-core';
  import { SASRec } from '@rec/models';
  let shaders = 0;
  const { linkProgram } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.linkProgram = function (program) {
    shaders++;
    linkProgram.call(this, program);
  };
  globalThis.countShaders = async () => {
    tf.env().set('WEBGL_CPU_FORWARD', false);
    await tf.setBackend('webgl');
    const historyOf = (user, longest) => Array.from({ length: 2 + ((user * 37) % (longest - 1)) }, (_, i) => (7 * user + i) % 100);
    const model = new SASRec({ dim: 8, layers: 1, batchSize: 16, epochs: 1, device: 'current' });
    const afterSteps = [];
    await model.fit(Array.from({ length: 640 }, (_, user) => historyOf(user, 12)), { onStep: () => afterSteps.push(shaders) });
    let stalls = 0;
    for (let request = 0; request < 100; request++) {
      const before = shaders;
      await model.recommend(historyOf(request, 50));
      if (shaders > before) stalls++;
    }
    return { afterSteps, stalls };
  };`;

const { outputFiles } = await build({
  stdin: { contents: PAGE_SCRIPT, resolveDir: here('.') },
  bundle: true,
  write: false,
});
const browser = await launchChromium(SOFTWARE_DRIVER);
const page = await openPage(browser, outputFiles[0].text);
const { afterSteps, stalls } = await page.evaluate<{ afterSteps: number[]; stalls: number }>('countShaders()');
await browser.close();
for (const step of [1, 10, 20, 30, 40]) console.log(`After step ${step}: ${afterSteps[step - 1]} shaders.`);
console.log(`${stalls} of 100 requests compiled one.`);
