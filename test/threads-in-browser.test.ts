// WebAssembly uses threads on an isolated page, and gives the same list on any other.
import { buildSync } from 'esbuild';
import { join } from 'node:path';
import { ring } from '../packages/models/test/support';
import { ISOLATING_HEADERS, openPage } from './chromium';
import { describeInChromium, launchChromium } from './browser';

const TRAINING = `(async () => {
  const model = new rec.SASRec({ dim: 32, layers: 1, epochs: 3, threads: 2 });
  await model.fit(${JSON.stringify(ring({ items: 200, users: 400 }))});
  return model.recommend(['i1', 'i2'], { k: 3 });
})()`;

describeInChromium('WebAssembly in a browser', () => {
  test('starts a worker only where the page allows one', async () => {
    const stdin = { contents: "export { SASRec } from '@rec/models';", resolveDir: join(__dirname, '..') };
    const [bundle] = buildSync({ stdin, bundle: true, globalName: 'rec', write: false }).outputFiles;
    const browser = await launchChromium();
    const trainWith = async (headers) => {
      const page = await openPage(browser, bundle.text, headers);
      const list = await page.evaluate(TRAINING);
      return { list, workers: page.workers().length };
    };
    try {
      const plain = await trainWith({});
      const near = plain.list.map(({ item, score }) => ({ item, score: expect.closeTo(score, 2) }));
      const isolated = await trainWith(ISOLATING_HEADERS);
      expect(plain.workers).toBe(0);
      expect(isolated).toEqual({ list: near, workers: 1 });
      // Without its worker, the page's thread does both parts, and so gets the very same bits.
      const forbidden = await trainWith({ ...ISOLATING_HEADERS, 'Content-Security-Policy': "worker-src 'none'" });
      expect(forbidden).toEqual({ list: isolated.list, workers: 0 });
    } finally {
      await browser.close();
    }
  });
});
