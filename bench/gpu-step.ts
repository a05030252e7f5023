/**
 * What can be measured of a SASRec step on WebGPU without a graphics card.
 *
 *   npx tsx bench/gpu-step.ts host [DATA]            calls, memory and the host's time, on a device that computes nothing
 *   npx tsx bench/gpu-step.ts software [ITEMS] [BATCH]   rec's kernels against the stock ops, on Chromium's SwiftShader
 */
import { readInteractions } from '@rec/data';
import { SASRec } from '@rec/models';
import { build } from 'esbuild';
import { launchChromium, openPage, SOFTWARE_DRIVER } from '../test/chromium';
import { installStandIn, type Counts } from '../test/stand-in-gpu';
import { FULL_SOFTMAX } from './cases';
import { here, median } from './support';

const HOST_EPOCHS = 4;
const SOFTWARE_STEPS = 7;
/** These compile the pipelines. */
const FIRST_STEPS = 2;

async function onHost(name = 'beauty'): Promise<void> {
  const data = await readInteractions(name);
  const { counts } = installStandIn();
  const stepsOn = async (device: 'webgpu' | 'native', epochs: number): Promise<(Counts & { time: number })[]> => {
    const steps: (Counts & { time: number })[] = [];
    const onStep = (): number => steps.push({ ...counts, time: performance.now() });
    await new SASRec({ ...FULL_SOFTMAX, device, patience: epochs }).fit(data, { epochs, onStep });
    return steps;
  };
  const perStep = (steps: (Counts & { time: number })[], key: keyof Counts | 'time'): number =>
    median(steps.slice(1).map((step, i) => step[key] - steps[i][key]));
  const steps = await stepsOn('webgpu', HOST_EPOCHS);
  const native = await stepsOn('native', 1);
  console.log(`A step: ${perStep(steps, 'dispatches')} dispatches, ${perStep(steps, 'submits')} submits.`);
  console.log(
    `The host takes ${perStep(steps, 'time').toFixed(1)} ms, and a native step ${perStep(native, 'time').toFixed(1)} ms.`,
  );
  for (const step of [1, 10, 30, 100, steps.length].filter((number) => number <= steps.length)) {
    const { pipelines, bytes } = steps[step - 1];
    console.log(`After step ${step}: ${pipelines} pipelines, ${Math.round(bytes / 1e6)} MB.`);
  }
}

/** The steps lie in a row without a pause, so the time from one report to the next is that of a step. */
const PAGE_SCRIPT = `
  import '@tensorflow/tfjs-backend-webgpu';
  import * as tf from '@tensorflow/tfjs-core';
  import { SASRec } from '@rec/models';
  globalThis.timeSteps = async (device, items, batchSize) => {
    await tf.setBackend('webgpu');
    const historyOf = (user) => Array.from({ length: 3 + ((user * 37) % 9) }, (_, i) => (user + 31 * i) % items);
    const histories = Array.from({ length: Math.max(items, 20 * batchSize) }, (_, user) => historyOf(user));
    const stop = new AbortController();
    const times = [];
    const onStep = () => times.push(performance.now()) === ${SOFTWARE_STEPS} && stop.abort();
    const fitting = new SASRec({ softmaxShare: 1, batchSize, device }).fit(histories, { onStep, signal: stop.signal });
    await fitting.catch((error) => stop.signal.aborted || Promise.reject(error));
    return (times.at(-1) - times[${FIRST_STEPS}]) / (times.length - 1 - ${FIRST_STEPS});
  };`;

async function onSoftware(items = '2000', batch = '32'): Promise<void> {
  const stdin = { contents: PAGE_SCRIPT, resolveDir: here('.') };
  const { outputFiles } = await build({ stdin, bundle: true, write: false, logLevel: 'error' });
  const timeOn = async (device: string): Promise<number> => {
    const browser = await launchChromium(SOFTWARE_DRIVER);
    const page = await openPage(browser, outputFiles[0].text);
    return page
      .evaluate<number>(`timeSteps('${device}', ${Number(items)}, ${Number(batch)})`)
      .finally(() => browser.close());
  };
  const fused = await timeOn('webgpu');
  const stock = await timeOn('current');
  console.log(`A step takes ${Math.round(fused)} ms, and ${(stock / fused).toFixed(1)} times that with the stock ops.`);
}

const [part, ...args] = process.argv.slice(2);
if (part === 'host') await onHost(...args);
else if (part === 'software') await onSoftware(...args);
else throw new Error('Name a part: host or software.');
