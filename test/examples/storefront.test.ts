import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describeInChromium, launchChromium } from '../browser';
import { HOSTILE_TITLE, library, nodeArguments, root } from './support';

describeInChromium('the storefront', () => {
  const { events, items } = library();
  const stops = [];
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  afterEach(async () => expect(await stops.pop()()).toEqual([0, null]));

  async function opened(width, ...args) {
    const env = { ...process.env, REC_TOKEN: undefined };
    const child = spawn(process.execPath, nodeArguments('storefront/server.ts', [...args, '--port', '0']), {
      cwd: root,
      env,
    });
    const exited = once(child, 'exit');
    stops.push(() => (child.kill(), exited));
    let printed = '';
    child.stderr.on('data', (text) => (printed += text));
    const ended = exited.then(() => `The shop ended:\n${printed}`);
    const first = String(await Promise.race([once(child.stdout, 'data'), ended]));
    expect(first).toMatch(/^Listening on http:\/\/127\.0\.0\.1:\d+/);
    const [origin] = /http:\S+/.exec(first);
    const page = await browser.newPage({ viewport: { width, height: 800 }, baseURL: origin });
    await page.goto('/');
    const shelf = (kind) => page.locator(`#${kind} .title`).allTextContents();
    const follow = (role, name) =>
      Promise.all([page.waitForEvent('load'), page.getByRole(role, { name }).first().press('Enter')]);
    const fits = async () => expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
    return { origin, page, shelf, follow, fits };
  }

  test('on generated data, at a phone: a visitor browses, logs in and orders, and the shelves follow', async () => {
    const { origin, page, shelf, follow, fits } = await opened(360);
    const home = await page.locator('.shelf .title').allTextContents();
    expect([await shelf('again'), home.length, new Set(home).size]).toEqual([[], 12, 12]);
    await fits();

    await page.goto('/product?item=potatoes');
    expect(await shelf('with')).toEqual(expect.arrayContaining(['Dill', 'Lemons', 'Green beans']));
    expect([await shelf('similar'), await page.getByText('Salmon').count()]).toMatchObject([{ length: 6 }, 0]); // sold out
    await fits();
    await follow('link', 'Dill');
    const list = new URL(page.url()).searchParams.get('list');
    await follow('button', 'Add Dill to the cart');
    expect(await shelf('with')).toEqual(expect.arrayContaining(['Lemons', 'Green beans']));
    await fits();

    await follow('link', 'Log in');
    await page.getByLabel('Customer id').fill('<b>Ann</b>');
    await follow('button', 'Log in');
    expect(await page.textContent('h1')).toContain('Welcome back, <b>Ann</b>.');
    await follow('link', 'Cart · 1');
    await follow('link', 'Check out');
    expect(await shelf('new')).toHaveLength(6);
    await fits();
    await follow('button', 'Place the order');
    expect(await shelf('again')).toEqual(['Dill']); // the potatoes were only viewed

    const stored = await (await fetch(`${origin}/rec/users/${encodeURIComponent('<b>Ann</b>')}`)).json();
    expect(stored).toMatchObject([
      { event: 'view', item: 'potatoes' },
      { event: 'view', item: 'dill', list },
      { event: 'cart', item: 'dill', list },
      { event: 'purchase', item: 'dill', quantity: 1, value: expect.any(Number) },
    ]);
    await follow('button', 'Log out');
    expect(await shelf('again')).toEqual([]);
    await follow('link', 'The console');
    await page.locator('#status', { hasText: 'Version 1, auto' }).waitFor();
  });

  test('on an export with no prices, stock or dates, a customer gets shelves and titles stay text', async () => {
    const { origin, page, shelf, follow } = await opened(1200, events, items);
    await follow('link', 'Log in');
    await follow('button', 'Log in');
    expect([await shelf('again'), await shelf('new')]).toMatchObject([{ length: 6 }, { length: 6 }]);
    await page.goto('/search?q=onerror');
    await follow('button', /^Add <img/);
    expect([await page.textContent('.lines .title'), await page.locator('img').count()]).toEqual([
      `1 × ${HOSTILE_TITLE}`,
      0,
    ]);
    expect((await fetch(`${origin}/product?item=none`)).status).toBe(404);
    expect(
      (await fetch(`${origin}/login`, { method: 'POST', headers: { 'sec-fetch-site': 'cross-site' } })).status,
    ).toBe(403);
  });
});
