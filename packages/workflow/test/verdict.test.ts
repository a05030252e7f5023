import { meanMetrics } from '@rec/metrics';
import { queriesForSlowModel } from '../src/compare/samples';
import { standingsOf } from '../src/compare/statistics';
import { verdictOf } from '../src/compare/verdict';
import { replayVerdict } from '../src/replay/answers';
import { byQuestion } from '../src/replay/questions';

/** A model with this validation score, which puts the target first for the test queries in `hits` and misses the rest. */
function entry(model, valid, hits, { queries = 1000, userOf = (query) => query } = {}) {
  const runs = [hits].flat().map((isHit) => {
    const ranks = Array.from({ length: queries }, (_, query) => ({
      query,
      user: userOf(query),
      ranks: [isHit(query) ? 1 : Infinity],
    }));
    const metrics = meanMetrics(
      ranks.map((query) => query.ranks),
      [10],
    );
    const repeats = { share: 0, again: {}, new: metrics };
    const test = { metrics, queries, targetRanks: ranks, slices: [], variety: {}, repeats };
    return { summary: { epochs: 0, bestEpoch: 0 }, valid: { 'ndcg@10': valid }, test };
  });
  const onlyCounts = ['tgh', 'popularity'].includes(model);
  return { model, label: model, onlyCounts, complexity: onlyCounts ? 1 : 2, options: {}, runs };
}
const between = (from, to) => (query) => from <= query && query < to;
const verdictOn = (...entries) => verdictOf(standingsOf(entries, [10], 10));

test('a clear lead is real, and the heuristic falls short', () => {
  const verdict = verdictOn(entry('sasrec', 0.4, between(0, 400)), entry('tgh', 0.2, between(0, 200)));
  expect(verdict).toMatchObject({ use: 'sasrec', baseline: 'tgh', leadIsReal: true, heuristicSuffices: false });
  expect(verdict.text.join(' ')).toMatch(/is real: \+0\.2000 .*tgh reaches 50%/);
});

test('validation chooses the model and the baseline, even against the test set', () => {
  const verdict = verdictOn(
    entry('sasrec', 0.5, between(0, 100)),
    entry('gru4rec', 0.4, between(0, 900)),
    entry('tgh', 0.1, between(0, 600)),
    entry('popularity', 0.2, between(0, 300)),
  );
  expect(verdict).toMatchObject({ use: 'sasrec', baseline: 'popularity', leadIsReal: false });
  expect(verdict.text.slice(1, 3)).toEqual([
    expect.stringContaining('does not hold, and popularity is ahead'),
    expect.stringContaining('does not hold, and gru4rec is ahead'),
  ]);
});

test('a tie goes to the heuristic, which suffices only if the test set is large enough to show it', () => {
  const tied = (queries) => ['sasrec', 'tgh'].map((model) => entry(model, 0.5, (query) => query % 2, { queries }));
  expect(verdictOn(...tied(1000))).toMatchObject({ use: 'tgh', leadIsReal: false, heuristicSuffices: true });
  expect(verdictOn(...tied(10)).heuristicSuffices).toBeNull();
  expect(
    verdictOn(
      entry('sasrec', 0, () => false),
      entry('tgh', 0, () => false),
    ).heuristicSuffices,
  ).toBeNull();
});

test('a lead that is real alone may be chance as one of several tests', () => {
  // 60 wins and 38 losses: p = 0.026
  const pair = [entry('sasrec', 0.3, between(38, 260)), entry('tgh', 0.2, between(0, 200))];
  const others = ['gru4rec', 'hstu'].map((model) => entry(model, 0.1, between(1, 200)));
  expect([verdictOn(...pair).leadIsReal, verdictOn(...pair, ...others).leadIsReal]).toEqual([true, false]);
});

test('the heuristic is said to beat a model only where its lead is real', () => {
  const pair = [entry('tgh', 0.3, between(38, 260)), entry('sasrec', 0.2, between(0, 200))];
  const others = ['gru4rec', 'hstu'].map((model) => entry(model, 0.1, between(39, 260)));
  expect(verdictOn(...pair).text.join(' ')).toMatch(/is real.*tgh beats sasrec/);
  expect(verdictOn(...pair, ...others).text.join(' ')).toMatch(/may be chance.*tgh is at worst 10% behind sasrec/);
});

test('a lead may be chance if it comes from few users, or from one seed', () => {
  const userOf = (query) => Math.floor(query / 50);
  const baseline = entry('tgh', 0.2, between(0, 200), { userOf });
  expect(verdictOn(entry('sasrec', 0.3, between(0, 300), { userOf }), baseline).leadIsReal).toBe(false);
  const seeds = entry('sasrec', 0.3, [between(0, 600), between(0, 200), between(0, 190)]);
  expect(verdictOn(seeds, entry('tgh', 0.2, between(0, 200))).leadIsReal).toBe(false);
  expect(standingsOf([seeds, baseline], [10], 10).results[0].test['hr@10']).toBeCloseTo(0.33);
});

test('a baseline that met a sample is compared on that sample', () => {
  const entries = [entry('sasrec', 0.3, between(0, 60)), entry('tgh', 0.2, between(0, 20), { queries: 100 })];
  expect(standingsOf(entries, [10], 10).results[0].versusBaseline.difference).toBeCloseTo(0.4);
});

describe('a replay whose first window chose EASE', () => {
  const tracks = Object.entries({ auto: 0.2, ease: 0.3, topfreq: 0.1 }).map(([label, valid]) => ({
    label,
    onlyCounts: label !== 'auto',
    laps: [{ validation: byQuestion(() => ({ valid })) }],
  }));
  const verdictWith = (ndcgs, rival, winner) => {
    const scores = tracks.map(({ label }, place) => ({ label, ndcg: ndcgs[place] }));
    const peer = { ...scores.find(({ label }) => label === rival), chosen: [{ model: rival }] };
    const difference = ndcgs[0] - peer.ndcg;
    const versus = { difference, low: difference - 0.01, high: difference + 0.01, adjustedP: 0 };
    const answer = { question: 'next', model: scores[0], peer, scores, versus, winner };
    return replayVerdict(tracks, [answer], { metric: 'ndcg@10', results: [] });
  };

  test('says so if the later windows speak against it', () => {
    expect(verdictWith([0.4, 0, 0], 'ease', 'model').text).toEqual([
      expect.stringMatching(/^Use ease: .* auto did better for the next order\.$/),
      expect.stringContaining('auto beats its best simple peer, ease: 0.4000'),
    ]);
  });

  test("does not take another peer's lead for its own", () => {
    const leadIsReal = (rival) => verdictWith([0.2, 0.3, 0.3], rival, 'peer').leadIsReal;
    expect([leadIsReal('ease'), leadIsReal('topfreq')]).toEqual([true, false]);
  });
});

test('TGH meets every query of a small data set, and a sample of a large one', () => {
  const limit = (events, items) => queriesForSlowModel({ events: { length: events }, items: { size: items } });
  expect(limit(150_000, 12_000)).toBeGreaterThan(23_000);
  expect(limit(20_000_000, 27_000)).toBe(1000);
});
