// An Auto file from Node gives the same list in Chromium, where Auto can also be trained.
import { fromBytes } from '@rec/models';
import { buildSync } from 'esbuild';
import { join } from 'node:path';
import { fixture } from '../packages/models/test/stored-files';
import { ring } from '../packages/models/test/support';
import { describeInChromium, launchChromium } from './browser';

describeInChromium('Auto in a browser', () => {
  test('opens a file, and trains', async () => {
    const stdin = { contents: "export { Auto } from '@rec/models';", resolveDir: join(__dirname, '..') };
    const [bundle] = buildSync({ stdin, bundle: true, globalName: 'rec', write: false }).outputFiles;
    const bytes = fixture('v1-auto.safetensors');
    const browser = await launchChromium();
    try {
      const page = await browser.newPage();
      await page.addScriptTag({ content: bundle.text });
      const result = await page.evaluate(`(async () => {
        const opened = await rec.Auto.fromBytes(Uint8Array.from(${JSON.stringify([...bytes])}));
        const trained = new rec.Auto({ network: false });
        await trained.fit(${JSON.stringify(ring())});
        return [opened.backend, await opened.recommend(['i1', 'i2']), await trained.recommend(['i1'], { k: 1 })];
      })()`);
      const inNode = await (await fromBytes(bytes)).recommend(['i1', 'i2']);
      const near = inNode.map(({ item, score }) => ({ item, score: expect.closeTo(score, 3) }));
      expect(result).toEqual(['wasm', near, [expect.objectContaining({ item: 'i2' })]]);
    } finally {
      await browser.close();
    }
  });
});
