import { recServer } from '@rec/server';
import Fastify from 'fastify';
import { describeInChromium, launchChromium } from '../../../test/browser';
import { closedLater, itemFile, MARKUP, newFile, ringModel } from './support';

describeInChromium('the page', () => {
  let browser, files;
  beforeAll(async () => {
    const title = (i) => (i === 5 ? MARKUP : i === 6 ? 'Long'.repeat(60) : `Café no. ${i}`);
    const model = newFile('safetensors', await (await ringModel()).toBytes());
    files = { model, items: newFile('csv', itemFile({ title })) };
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  async function opened(options = {}, width = 1200) {
    const app = closedLater(Fastify({ forceCloseConnections: true }));
    await app.register(recServer, { ...files, guard: 'loopback', ...options });
    const page = await browser.newPage({ viewport: { width, height: 800 } });
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    await page.goto((await app.listen({ port: 0, host: '127.0.0.1' })) + (options.prefix ?? ''));
    const names = (list) => page.locator(`#${list} .name`).allTextContents();
    const untilFirst = (hasText) => page.locator('#list li:first-child', { hasText }).waitFor();
    return { page, problems, names, untilFirst };
  }

  test.each([1200, 340])('at %i pixels: search, build a history, and read the reasons, all as text', async (width) => {
    const { page, problems, names, untilFirst } = await opened({}, width);
    await untilFirst('Popular');
    await page.fill('#search', 'cafe 4');
    await page.locator('#found li:only-child button').click();
    await untilFirst('Follows Café no. 4');
    expect([await names('history'), (await names('list'))[0]]).toEqual([['Café no. 4'], MARKUP]);

    await page.locator('#list button').first().click();
    await untilFirst('LongLong');
    expect(await names('history')).toEqual(['Café no. 4', MARKUP]);
    expect(await page.locator('#list .detail').allTextContents()).toContain(`Follows ${MARKUP}`);
    expect([await page.locator('main img, main b').count(), await page.title()]).toEqual([0, 'rec']);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);

    await page.locator('#history button').first().click();
    expect(await names('history')).toEqual([MARKUP]);
    await page.click('#clear');
    await untilFirst('Popular');
    expect(problems).toEqual([]);
  });

  test('under a prefix and with a token, it shows nothing until it is given the right one', async () => {
    const { page, names, untilFirst } = await opened({ prefix: '/rec', token: 'secret' });
    await page.fill('#token', 'guess');
    await page.keyboard.press('Enter');
    await page.getByText('That token is wrong.').waitFor();
    expect([await names('found'), await names('list')]).toEqual([[], []]);
    await page.fill('#token', 'secret');
    await page.keyboard.press('Enter');
    await untilFirst('Popular');
    expect(await page.isVisible('#sign-in')).toBe(false);
  });
});
