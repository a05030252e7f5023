import { recServer } from '@rec/server';
import Fastify from 'fastify';
import { describeInChromium, launchChromium } from '../../../test/browser';
import { emptySite, ODD_ID, shopSite } from './shop';
import { closedLater, itemFile, MARKUP, newFile, ringModel, until } from './support';

describeInChromium('the console', () => {
  let browser, files;
  beforeAll(async () => {
    const title = (i) => (i === 5 ? MARKUP : i === 6 ? 'Long'.repeat(60) : `Café no. ${i}`);
    const model = newFile('safetensors', await (await ringModel()).toBytes());
    const itemOptions = { attributes: ['price', 'stock'] };
    files = { model, items: newFile('csv', itemFile({ title, soldOut: 7 })), itemOptions };
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  async function opened(options, width = 1200) {
    const app = closedLater(Fastify({ forceCloseConnections: true }));
    await app.register(recServer, { guard: 'loopback', ...options });
    const page = await browser.newPage({ viewport: { width, height: 800 } });
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    await page.goto((await app.listen({ port: 0, host: '127.0.0.1' })) + (options.prefix ?? ''));
    const names = (list) => page.locator(`#${list} .name`).allTextContents();
    const untilFirst = (hasText) => page.locator('#list li:first-child', { hasText }).waitFor();
    const focused = () => page.evaluate('document.activeElement.ariaLabel ?? document.activeElement.textContent');
    /** Presses a button by the keyboard. */
    const press = (name, part = 'main') =>
      page.locator(`#${part}`).getByRole('button', { name, exact: true }).press('Enter');
    const expectSound = async () => {
      expect([await page.locator('main img, main b').count(), await page.title()]).toEqual([0, 'rec']);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
      expect([problems, (await page.locator('.problem').allTextContents()).join('')]).toEqual([[], '']);
    };
    return { app, page, names, untilFirst, focused, press, expectSound };
  }

  test.each([1200, 340])('at %i pixels, on a file: a history, a cart, similar items and rules', async (width) => {
    const { page, names, untilFirst, focused, press, expectSound } = await opened(files, width);
    await untilFirst('Popular');
    expect(await page.isVisible('#versions')).toBe(false);
    await page.fill('#search', 'cafe 4');
    await page.locator('#found li:only-child').waitFor();
    for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
    await untilFirst('Follows Café no. 4');
    expect([await names('history'), (await names('list'))[0]]).toEqual([['Café no. 4'], MARKUP]);

    await press(`Add ${MARKUP} to the cart`, 'list');
    await untilFirst('LongLong');
    expect([await names('cart'), await focused()]).toEqual([
      [MARKUP],
      expect.stringMatching(/^Add Long.* to the cart$/),
    ]);

    await press('Show items similar to Café no. 4', 'found');
    await page.locator('#similar li').first().waitFor();
    for (const [attribute, test, value] of [
      ['stock', 'min', '1'],
      ['price', 'min', '7'],
      ['price', 'max', '9'],
    ]) {
      await page.selectOption('#attribute', attribute);
      await page.selectOption('#test', test);
      await page.getByLabel('Value').fill(value);
      await page.keyboard.press('Enter');
    }
    for (const list of ['list', 'similar'])
      await until(async () => String((await names(list)).sort()) === 'Café no. 8,Café no. 9');
    await expectSound();

    await press('Remove the rule stock at least 1');
    await until(async () => (await names('list')).includes('Café no. 7'));
    expect(await focused()).toBe('Remove the rule price at least 7');
    await press('Remove Café no. 4 from the history');
    expect(await focused()).toMatch(/^\s*History, oldest first/);
    await press('Start again');
    await untilFirst('Popular');
    await expectSound();
  });

  test('under a prefix and with a token, it shows nothing until it is given the right one', async () => {
    const { page, names, untilFirst } = await opened({ ...files, prefix: '/rec', token: 'secret' });
    await page.fill('#token', 'guess');
    await page.keyboard.press('Enter');
    await page.getByText('That token is wrong.').waitFor();
    expect([await names('found'), await names('list')]).toEqual([[], []]);
    await page.fill('#token', 'secret');
    await page.keyboard.press('Enter');
    await untilFirst('Popular');
    expect(await page.isVisible('#sign-in')).toBe(false);
  });

  test('on an empty site, it says how to begin', async () => {
    const { page, expectSound } = await opened({ site: await emptySite() });
    await page.getByText('Send some to POST /events').waitFor();
    await page.waitForLoadState('networkidle');
    await expectSound();
  });

  test('at 340 pixels, on a site: events, a customer, training, rolling back and an experiment', async () => {
    const site = await shopSite();
    await site.train({ model: 'popularity', force: true });
    await site.track({ user: ODD_ID, item: '<b>stray</b>', event: '<b>view</b>' });
    const { page, names, focused, press, expectSound } = await opened({ site }, 340);
    const shows = (part, hasText) => page.locator(`#${part}`, { hasText }).waitFor({ timeout: 100_000 });
    await shows('unknown', '<b>stray</b>');
    await shows('legend', /purchase \d+<b>view<\/b> 1$/);

    await press('Train now');
    await shows('status', 'Version 2, auto');
    await shows('version-list', (await site.versions())[0].reason);
    await shows('version-list', 'NDCG@10');
    expect(await focused()).toBe('Train now');
    await press('Roll back to version 1');
    await shows('status', 'Version 1, popularity');

    await page.getByLabel('Name', { exact: true }).fill('<b>home</b>');
    await page.keyboard.press('Enter');
    await shows('experiment-list', '<b>home</b> Running');

    await page.getByLabel('Customer id').fill(ODD_ID);
    await page.keyboard.press('Enter');
    await shows('person', 'History (9)');
    expect(await names('person')).toEqual(expect.arrayContaining(['<b>stray</b>', MARKUP, 'Café no. 9']));

    await press('Stop the experiment <b>home</b>');
    await shows('experiment-list', 'Stopped');
    const { stopped, arms } = await site.experiment('<b>home</b>');
    expect([stopped, arms.control.people + arms.treatment.people]).toEqual([expect.any(String), 0]);
    await expectSound();
  });

  test("without a token, another page in the developer's browser changes nothing", async () => {
    const site = await emptySite();
    await site.track({ user: 'ann', item: 'tea' });
    await site.startExperiment({ name: 'home', control: 'none' });
    const { app, page } = await opened({ site });
    const statuses = [];
    app.server.on('request', ({ method, headers }, response) => {
      if (method === 'GET' || headers.origin === app.listeningOrigin) return; // the console's own
      response.on('finish', () => statuses.push(response.statusCode));
    });
    const other = closedLater(Fastify({ forceCloseConnections: true }));
    other.get('/', (_, reply) => reply.type('text/html').send('<form method="post"></form>'));
    await page.goto(await other.listen({ port: 0, host: '127.0.0.1' }));
    await page.evaluate(`(async (origin) => {
      const body = '{"user":"ann","item":"jam"}';
      await Promise.allSettled([
        fetch(origin + '/train', { method: 'POST', mode: 'no-cors' }),
        fetch(origin + '/events', { method: 'POST', mode: 'no-cors', body: new Blob([body]) }),
        fetch(origin + '/events', { method: 'POST', headers: { 'content-type': 'application/json' }, body }),
        fetch(origin + '/users/ann', { method: 'DELETE' }),
      ]);
      Object.assign(document.forms[0], { action: origin + '/experiments/home/stop' }).submit();
    })('${app.listeningOrigin}')`);
    await until(() => statuses.length === 5);
    expect(statuses.sort()).toEqual([403, 403, 403, 404, 404]); // the last two are the browser's questions by OPTIONS
    expect([await site.eventsOf('ann'), await site.versions(), await site.experiments()]).toMatchObject([
      [{ item: 'tea' }],
      [],
      [{ stopped: null }],
    ]);
  });
});
