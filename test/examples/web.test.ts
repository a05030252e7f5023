import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import type { Browser } from 'playwright-core';
import { describeInChromium, launchChromium } from '../browser';
import { HOSTILE_TITLE, library, outputOf } from './support';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

describeInChromium('the web page', () => {
  const { folder, events, items } = library();
  // A host that knows nothing of rec, with the site in a sub-folder.
  const host = createServer(({ url }, response) =>
    readFile(join(folder, url!)).then(
      (bytes) => response.setHeader('content-type', TYPES[extname(url!)] ?? 'application/octet-stream').end(bytes),
      () => response.writeHead(404).end(),
    ),
  );
  let browser: Browser;
  const address = () => `http://127.0.0.1:${(host.address() as AddressInfo).port}/site/index.html`;

  beforeAll(async () => {
    outputOf('web/build.ts', events, items, '--epochs', '8', '--out', join(folder, 'site'));
    await once(host.listen(0, '127.0.0.1'), 'listening');
    browser = await launchChromium();
  });
  afterAll(async () => {
    await browser?.close();
    host.close();
  });

  test('recommends as the visitor clicks, offline, and shows markup as text', async () => {
    const page = await browser.newPage({ viewport: { width: 375, height: 700 } });
    const problems: string[] = [];
    page.on('pageerror', (error) => problems.push(error.message));
    const kernelFiles: string[] = [];
    page.on('request', (request) => kernelFiles.push(...(request.url().match(/\/rec-.*\.js$/) ?? [])));
    await page.goto(address());
    await page.getByText('66 items · wasm').waitFor();
    expect(kernelFiles).toEqual([expect.stringContaining('rec-relaxed')]);
    await page.context().setOffline(true);
    const best = page.locator('#next span').first();

    await page.getByRole('searchbox').fill('birds');
    expect(await page.locator('#catalogue li').count()).toBe(6);
    await page.locator('#catalogue').getByText('Birds volume 4').click();
    expect(await best.textContent()).toBe('Birds volume 5');
    await best.click();
    expect(await best.textContent()).toBe(HOSTILE_TITLE);
    await best.click();
    expect(await page.locator('#history li').allTextContents()).toEqual([
      'Birds volume 4',
      'Birds volume 5',
      HOSTILE_TITLE,
    ]);
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);

    await page.getByRole('button', { name: 'Clear' }).click();
    expect(await page.locator('#next-title').textContent()).toBe('Most popular');
    expect(problems).toEqual([]);
  });

  test('says so when the model file is missing', async () => {
    const page = await browser.newPage();
    await page.route('**/model.safetensors', (route) => route.fulfill({ status: 404 }));
    await page.goto(address());
    expect(await page.getByText('could not be loaded').textContent()).toContain('HTTP 404');
  });
});
