// The WebGPU kernels on Chromium's software driver, against the native ones. REC_TEST_GPU=all tries every size on each card.
import { openDevice } from '@rec/tensor-core';
import { build } from 'esbuild';
import { join } from 'node:path';
import { describeInChromium } from '../../../test/browser';
import { launchChromium, openPage, SOFTWARE_DRIVER } from '../../../test/chromium';
import { KERNELS } from '../src/gpu/kernels';
import * as computations from './gpu/computations';
import { distance, watchKernels } from './support';

const IS_WHOLE = process.env.REC_TEST_GPU === 'all';
const TOLERANCE = 3e-5;
/** Of the shared cases: the largest sizes, and the widths of heads that would each compile three more pipelines. */
const SLOW = /700|9100|\[200,|\[36,50\]|\[138,64\]|\[300,101\]|\[2,400|\[2,9,400/;
/** Their code differs where there are no subgroups. */
const BY_ROWS = /^(layerNorm|rmsNorm|normalizeRows|logSumExpRows|softplusRowSums|softmaxCrossEntropy weighted) /;

const casesOf = (list, isQuick = () => true) =>
  computations[list].map(({ name }, index) => ({ name, list, index })).filter(({ name }) => IS_WHOLE || isQuick(name));
const never = () => false;
const isFast = (name) => !SLOW.test(name);

describeInChromium('the WebGPU kernels', () => {
  let browser, page, native, watch;
  const inPage = (name, ...args) => page.evaluate(([name, args]) => globalThis[name](...args), [name, args]);

  beforeAll(async () => {
    const source = (name) => join(__dirname, '../src', name);
    const { outputFiles } = await build({
      entryPoints: [join(__dirname, 'gpu/page.ts')],
      alias: { '@rec/tensor-core': source('index.ts'), '@rec/tensor-core/internal': source('internal.ts') },
      loader: { '.wasm': 'empty' },
      bundle: true,
      write: false,
    });
    browser = await launchChromium(SOFTWARE_DRIVER);
    page = await openPage(browser, outputFiles[0].text);
    native = await openDevice({ device: 'native', threads: 1 });
    watch = watchKernels();
  });
  afterAll(async () => {
    watch?.restore();
    await browser?.close();
  });

  async function expectNativeResults({ list, index }) {
    const { results, leaked } = await inPage('compute', list, index);
    const expected = await computations.resultsOf(native, computations[list][index]);
    const wrong = expected.map((values, i) => distance(results[i], values)).filter((gap) => !(gap < TOLERANCE));
    expect({ wrong, leaked }).toEqual({ wrong: [], leaked: 0 });
  }

  describe('with subgroups', () => {
    beforeAll(() => inPage('useCard', 'as it is'));
    test.each([...casesOf('SHARED', isFast), ...casesOf('OWN')])('$name', expectNativeResults);

    test('those cases use every kernel, and the subgroups', async () => {
      const used = new Set(watch.calls.map(({ name }) => name));
      expect(Object.keys(KERNELS).filter((name) => !used.has(name))).toEqual([]);
      expect(await inPage('enabled', 'subgroups')).toBe(true);
    });
  });

  describe('with no features and the default limits', () => {
    beforeAll(() => inPage('useCard', 'plain'));
    const cases = [
      ...casesOf('SHARED', (name) => isFast(name) && BY_ROWS.test(name)),
      ...casesOf('OWN', never),
      ...casesOf('VAST', never),
    ];
    test.each(cases)('$name', expectNativeResults);
  });

  describe('with 16-bit floats', () => {
    beforeAll(() => inPage('useCard', 'with halves'));
    test.each(casesOf('IN_HALVES'))('$name', async (item) => {
      await expectNativeResults(item);
      expect(await inPage('enabled', 'f16')).toBe(true);
    });
  });

  describe('with small buffers and short dispatches', () => {
    beforeAll(() => inPage('useCard', 'cramped'));
    test.each(casesOf('IN_PAGES'))('$name', expectNativeResults);

    test.each([
      ['a stock op on an array in pages', /An op of TensorFlow.js needs an array of 1 MB.*Lower batchSize/],
      ['too many pages', /normalizeRows needs an array of 1 MB.*Lower batchSize/],
      ['reading at once', /Use await tensor.data\(\)/],
    ])('%s is refused, and the card stays usable', async (fault, message) => {
      expect(await inPage('provoke', fault)).toEqual([expect.stringMatching(message), '2', '2']);
    });

    test.each([
      ['validation', /validation error \(.*usage.*\)\. Lower batchSize/i],
      ['lost', /device was lost.*fit the model again/],
    ])(
      'after a fault of the kind "%s" no number comes back, until a device is opened again',
      async (fault, message) => {
        const refusal = expect.stringMatching(message);
        expect(await inPage('provoke', fault)).toEqual([refusal, refusal, '2']);
      },
    );
  });
});
