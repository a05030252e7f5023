import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeInChromium, launchChromium } from '../../../test/browser';
import { folder, rec } from './support';

const MARKUP = '</script><img src=x onerror=alert(1)><b>&amp;';
const DATA = 'a <i>shop.csv';

beforeAll(() => {
  const events = Array.from({ length: 120 }, (_, user) =>
    Array.from({ length: 5 + (user % 7) }, (_, i) => `<u>${user},p${(user + i) % 40},${i + 1}`),
  );
  // One repeat brings in TopFreq, so that the charts have every baseline.
  events[0].push('<u>0,p0,99');
  const titles = Array.from({ length: 40 }, (_, item) => `p${item},${MARKUP} ${item} ${'long'.repeat(30)}`);
  writeFileSync(join(folder, DATA), ['user,item,time', ...events.flat()].join('\n'));
  writeFileSync(join(folder, 'titles.csv'), ['item,title', ...titles].join('\n'));
  writeFileSync(join(folder, 'search.json'), '{ "dim": [8, 16], "layers": 1 }');
});

test.each([
  ['nowhere/report.html', 'cannot be written'],
  ['model', 'would replace'],
])('--report %s is refused before the data is read', async (path, message) => {
  const { err, status } = await rec(['evaluate', DATA, '--out', 'model', '--predictions', 'lists', '--report', path]);
  expect([status, err]).toEqual([1, expect.stringMatching(`^error: .*${message}`)]);
});

describeInChromium('the report', () => {
  const FLAGS =
    '--model sasrec --items titles.csv --config search.json --epochs 3 --seeds 2 --threads 1 --report report.html --json';
  const requests = [];
  const problems = [];
  let browser, page, printed;

  beforeAll(async () => {
    printed = JSON.parse((await rec(['evaluate', DATA, ...FLAGS.split(' ')])).out);
    browser = await launchChromium();
    page = await browser.newPage();
    page.on('request', (request) => requests.push(request.url()));
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    await page.goto(pathToFileURL(join(folder, 'report.html')).href);
  });
  afterAll(() => browser?.close());

  test('opens without an error, and asks for nothing but itself', () => {
    expect([problems, requests.length]).toEqual([[], 1]);
  });

  test('gives the verdict, the figures, the protocol and the command', async () => {
    const [{ test, intervals }] = printed.results;
    const { low, high } = intervals['ndcg@10'];
    expect(await page.locator('#verdict p').allInnerTexts()).toEqual(printed.verdict.text);
    expect(
      await page
        .locator('tr', { hasText: /^\s*sasrec/ })
        .first()
        .innerText(),
    ).toContain(`${test['ndcg@10'].toFixed(4)}\n${low.toFixed(4)} to ${high.toFixed(4)}`);
    expect(await page.innerText('main')).toContain('leave-one-out, whole catalogue ranked, seen items excluded');
    expect(await page.innerText('#command')).toBe(`npx rec evaluate '${DATA}' ${FLAGS}`);
  });

  test('draws every chart, with a curve for each seed and the dots where the scores are', async () => {
    const marks = '[aria-label=line] > path, [aria-label=dot] > circle, [aria-label=bar] rect';
    expect(await page.locator('[data-chart]', { has: page.locator(marks) }).count()).toBe(12);
    expect(await page.locator('[data-chart=validation] [aria-label=line] > path').count()).toBe(2);
    const places = await page.$$eval('[data-chart=ranking] circle', (dots) => dots.map((dot) => dot.cx.baseVal.value));
    const scores = printed.results.map(({ test }) => test['ndcg@10']);
    const scaled = (values) =>
      values.sort((a, b) => a - b).map((value) => (value - values[0]) / (values.at(-1) - values[0]));
    expect(scaled(places)).toEqual(scaled(scores).map((share) => expect.closeTo(share, 3)));
  });

  test('shows markup in titles and file names as text, and no user id', async () => {
    expect(await page.locator('main img, main b, main i, main u').count()).toBe(0);
    expect(await page.innerText('.example li')).toContain(MARKUP);
    expect(await page.content()).not.toMatch(/(<|&lt;)u(>|&gt;)\d/);
    expect(await page.title()).toContain(DATA);
  });

  test.each([360, 1400])('fits a window %i pixels wide, with charts drawn for it', async (width) => {
    await page.setViewportSize({ width, height: 800 });
    await page.waitForFunction(() =>
      [...document.querySelectorAll('[data-chart]')].every(
        (holder) => Number(holder.querySelector('svg[viewBox]').getAttribute('width')) === holder.clientWidth,
      ),
    );
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
  });
});
