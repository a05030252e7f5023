/**
 * Trains and serves every network through the GPU routes, and compares its losses and scores with those of rec's own
 * kernels. Chromium's software driver stands in for a card, so this says nothing of speed.
 *
 *   npm run test:gpu -- [--route ROUTE] [CASE...]
 *
 * The routes chromium-webgpu and node-webgpu run rec's WebGPU kernels; docs/back-ends.md says what the second needs.
 * stock-webgl and stock-webgpu run tfjs's own back ends in Chromium. A case is a network, or one more of compare.ts.
 */
import { openDevice } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { build } from 'esbuild';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { launchChromium, openPage, SOFTWARE_DRIVER } from '../../test/chromium';
import { root } from '../workspace';
import { CASES, compare, type Comparison } from './compare';

interface Route {
  backend: string;
  compare(name: string): Promise<Comparison>;
  close?(): Promise<void>;
}

const TOLERANCE = 1e-3;

async function inChromium(stockBackend?: string): Promise<Route> {
  const { outputFiles } = await build({
    entryPoints: [join(root, 'scripts/gpu/page.ts')],
    bundle: true,
    write: false,
    logLevel: 'error',
  });
  const browser = await launchChromium(SOFTWARE_DRIVER);
  const page = await openPage(browser, outputFiles[0].text);
  return {
    backend: stockBackend ?? 'webgpu',
    compare: (name) => page.evaluate(`compareOn(${JSON.stringify(name)}, ${JSON.stringify(stockBackend)})`),
    close: () => browser.close(),
  };
}

async function inNode(): Promise<Route> {
  await openDevice({ device: 'webgpu' });
  // As in page.ts, this makes the smallest tensors go through shaders too.
  tf.env().set('WEBGPU_CPU_FORWARD', false);
  return { backend: 'webgpu', compare: (name) => compare(name, 'webgpu') };
}

const ROUTES: Record<string, () => Promise<Route>> = {
  'chromium-webgpu': inChromium,
  'node-webgpu': inNode,
  'stock-webgl': () => inChromium('webgl'),
  'stock-webgpu': () => inChromium('webgpu'),
};

/** Prints the outcome, and returns whether the network passed. */
async function check(label: string, route: Route, name: string): Promise<boolean> {
  try {
    const { backend, isRepeatable = true, ...gaps } = await route.compare(name);
    const passed = backend === route.backend && isRepeatable && Object.values(gaps).every((gap) => gap < TOLERANCE);
    const figures = Object.entries(gaps).map(([what, gap]) => `${what} ${gap.toExponential(1)}`);
    if (!isRepeatable) figures.push('a second training differs');
    console.log(`${passed ? 'ok' : 'FAILED'} ${label} ${name}: ${figures.join(', ')}`);
    return passed;
  } catch (error) {
    console.log(`FAILED ${label} ${name}: ${(error as Error).stack}`);
    return false;
  }
}

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { route: { type: 'string', multiple: true } },
});
const labels = flags.route ?? Object.keys(ROUTES);
const names = positionals.length > 0 ? positionals : Object.keys(CASES);
if (labels.some((label) => !Object.hasOwn(ROUTES, label)))
  throw new Error(`The routes are: ${Object.keys(ROUTES).join(', ')}.`);
if (names.some((name) => !Object.hasOwn(CASES, name)))
  throw new Error(`The cases are: ${Object.keys(CASES).join(', ')}.`);

for (const label of labels) {
  const route = await ROUTES[label]();
  for (const name of names) {
    if (!(await check(label, route, name))) process.exitCode = 1;
  }
  await route.close?.();
}
