import { seededRandom } from '@rec/data/internal/random';
import type { Site } from '@rec/site';
import type { Outcome } from '../src/experiments/outcomes';
import { resultOf } from '../src/experiments/result';
import { compareArms, isBalanced, isEnough, peopleNeeded } from '../src/experiments/statistics';
import { idsOf, newSqlite, onBothDatabases, open } from './support';

async function armOf(site: Site, who: { user?: string; visitor?: string }): Promise<string> {
  return (await site.recommend(who)).arms!.home;
}

onBothDatabases((newAddress) => {
  async function siteWithModel(address: string): Promise<Site> {
    const site = await open(address);
    await site.track({ user: 'first', item: 'tea' });
    await site.train({ model: 'popularity' });
    return site;
  }

  test('an arm holds across processes and a login, and decides what is shown', async () => {
    const address = await newAddress();
    const site = await siteWithModel(address);
    const other = await open(address);
    await site.startExperiment({ name: 'home', control: 'none', share: 0.25 });
    let controls = 0;
    for (let person = 0; person < 200; person++) {
      const shown = await site.recommend({ user: person });
      const isControl = shown.arms!.home === 'control';
      expect([shown.version, idsOf(shown)]).toEqual(isControl ? [null, []] : [1, ['tea']]);
      expect((await other.recommend({ user: `${person}` })).arms).toEqual(shown.arms);
      controls += Number(isControl);
    }
    expect(Math.abs(controls - 50)).toBeLessThan(20);
    for (let person = 0; person < 20; person++) {
      const arm = await armOf(site, { visitor: `v${person}` });
      expect(await armOf(site, { visitor: `v${person}`, user: `u${person}` })).toBe(arm);
      expect(await armOf(site, { user: `u${person}` })).toBe(arm);
    }
    await site.recommend({ user: 'looked up', preview: true });
    const { arms, balanced } = await site.stopExperiment('home');
    expect([arms.control.people + arms.treatment.people, balanced]).toEqual([220, true]);
    expect((await other.recommend({ user: 1 })).arms).toBeUndefined();

    await expect(site.startExperiment({ name: 'home', control: 'none' })).rejects.toMatchObject({
      name: 'ConflictError',
    });
    await expect(site.startExperiment({ name: 'b', control: 7 })).rejects.toMatchObject({ name: 'NotFoundError' });
    await expect(site.startExperiment({ name: 'b', control: 1, share: 50 })).rejects.toThrow('share must be');
    await expect(site.experiment('away')).rejects.toMatchObject({ name: 'NotFoundError' });
    expect(await site.experiments()).toMatchObject([{ name: 'home', control: 'none', stopped: expect.any(String) }]);
  });

  test('compares people by their arm, with what they bought and kept after entering', async () => {
    const site = await siteWithModel(await newAddress());
    await site.startExperiment({ name: 'home', control: 'trending' });
    const people: Record<string, string[]> = { control: [], treatment: [] };
    for (let person = 0; person < 200; person++) people[await armOf(site, { visitor: `${person}` })].push(`${person}`);
    const { control, treatment } = people;
    const paid = (visitor: string, value: number) => ({ visitor, user: `user ${visitor}`, item: 'tea', value });
    const { list } = await site.recommend({ visitor: treatment[0] });
    await site.track([
      { visitor: treatment[0], item: 'tea', event: 'click', list },
      ...treatment.slice(0, 60).map((visitor) => paid(visitor, 10)),
      { user: `user ${treatment[1]}`, item: 'jam', value: 5 },
      ...control.slice(0, 11).map((visitor) => paid(visitor, 20)),
      { ...paid(control[0], 20), event: 'refund' },
      { ...paid(control[20], 99), time: Date.now() - 3_600_000 },
      { ...paid(control[21], 99), event: 'view' },
      paid('saw no list', 99),
    ]);
    const result = await site.stopExperiment('home');
    expect(result).toMatchObject({
      arms: {
        control: { people: control.length, buyers: 10, revenue: { value: 200 / control.length } },
        treatment: { buyers: 60, revenue: { value: 605 / treatment.length }, afterClick: { sales: 1, revenue: 10 } },
      },
      difference: { bought: { value: 60 / treatment.length - 10 / control.length } },
      winner: 'treatment',
      summary: expect.stringMatching(/^The treatment wins/),
      afterClickNote: expect.stringContaining('no proof'),
    });
    await site.track({ ...paid(control[30], 20), time: Date.now() + 1 });
    expect(await site.experiment('home')).toEqual(result);
  });
});

test('a refund without a value takes back what was paid, and neither a dislike nor an impression is a trade', async () => {
  const site = await open(await newSqlite());
  await site.startExperiment({ name: 'home', control: 'trending' });
  const control: string[] = [];
  for (let user = 0; user < 80; user++)
    if ((await armOf(site, { user: `${user}` })) === 'control') control.push(`${user}`);
  const [whole, part, sour, shown] = control.map((user) => ({ user, item: 'tea' }));
  await site.track([
    { ...part, event: 'impression', list: 'a' },
    ...control.slice(4, 24).map((user) => ({ user, item: 'jam' })),
    ...[whole, part, sour].map((sale) => ({ ...sale, quantity: 4, value: 8 })),
    { ...whole, event: 'refund' },
    { ...whole, event: 'refund' },
    { ...part, event: 'refund', quantity: 1 },
    { ...sour, event: 'dislike', list: 'a' },
    { ...shown, event: 'shown', value: 8 },
    { ...shown, user: control[24], event: 'exposure' },
  ]);
  expect((await site.experiment('home')).arms.control).toMatchObject({
    buyers: 22,
    revenue: { value: (6 + 8) / control.length },
    afterClick: { sales: 0 },
  });
});

describe('simulated experiments, read every day', () => {
  interface Setting {
    perDay: number;
    rate: number;
    share?: number;
    lift?: number;
    /** Whether people go on buying at this rate each day, and not only on their first. */
    stay?: boolean;
  }

  /** The number of people at the first day with a winner, or Infinity. */
  function simulate(random: () => number, { perDay, rate, share = 0.5, lift = 0, stay }: Setting, days = 30): number {
    const arms = [0, 1].map(() => ({ people: 0, sum: 0, squares: 0 }));
    const successes = (trials: number, chance: number): number => {
      let count = -1;
      for (let trial = 0; trial <= trials; count++) trial += Math.ceil(Math.log(1 - random()) / Math.log(1 - chance));
      return count;
    };
    for (let day = 0; day < days; day++) {
      const controls = successes(perDay, share);
      [controls, perDay - controls].forEach((arrived, place) => {
        const arm = arms[place];
        arm.people += arrived;
        arm.sum += successes(stay ? arm.people - arm.sum : arrived, rate * (1 + place * lift));
        arm.squares = arm.sum;
      });
      const difference = isEnough(arms[0], arms[1]) ? compareArms(arms[0], arms[1], 0.1).difference : null;
      if (difference && (difference.low > 0 || difference.high < 0)) return (day + 1) * perDay;
    }
    return Infinity;
  }

  test.each<Setting>([
    { perDay: 20, rate: 0.05 },
    { perDay: 500, rate: 0.3 },
    { perDay: 1000, rate: 0.01, share: 0.05 },
    { perDay: 200, rate: 0.02, stay: true },
  ])('with equal arms, at most 6%% of 1,000 ever have a winner: %j', (setting) => {
    const random = seededRandom(1);
    const winners = Array.from({ length: 1000 }, () => simulate(random, setting)).filter(Number.isFinite);
    expect(winners.length).toBeLessThanOrEqual(60);
  });

  test('a lift of 10% is found four times in five by the number of people that was said, and seldom by a quarter of it', () => {
    const random = seededRandom(2);
    const arm = (rate: number) => ({ people: 1000, sum: 1000 * rate, squares: 1000 * rate });
    const needed = peopleNeeded(arm(0.3), arm(0.33), 0.5, 0.1)!;
    const setting = { perDay: Math.floor(needed / 30), rate: 0.3, lift: 0.1 };
    const found = Array.from({ length: 500 }, () => simulate(random, setting));
    const shareBy = (people: number) => found.filter((at) => at <= people).length / found.length;
    expect(Math.abs(shareBy(needed) - 0.8)).toBeLessThan(0.06);
    expect(shareBy(needed / 4)).toBeLessThan(0.2);
  });
});

test('arms whose sizes do not fit the share have no winner', () => {
  expect([isBalanced(5050, 10_000, 0.5), isBalanced(5300, 10_000, 0.5)]).toEqual([true, false]);
  const people = (count: number, arm: Outcome['arm'], bought: boolean): Outcome[] =>
    new Array(count).fill({ arm, bought, revenue: 0, afterClick: { sales: 0, revenue: 0 } });
  const plan = { name: 'home', control: 'none', share: 0.5, lift: 0.1, started: 0, stopped: null };
  const result = resultOf(plan, [...people(100, 'control', false), ...people(400, 'treatment', true)]);
  expect(result).toMatchObject({
    balanced: false,
    winner: null,
    summary: expect.stringContaining('100 of 500 people'),
  });
  expect(resultOf(plan, [])).toMatchObject({
    balanced: true,
    winner: null,
    needed: null,
    difference: { bought: null },
  });
});
