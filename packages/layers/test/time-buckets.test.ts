import { timeBucket, timeBuckets } from '../src/time-buckets';

test("gaps fall in the buckets of HSTU's reference code", () => {
  expect([0, 1, 2, 60, 3600, 86_400, 31_536_000, -60].map(timeBucket)).toEqual([0, 0, 2, 13, 27, 37, 57, 13]);
});

test('a row is compared with the time of what it predicts, in full precision', () => {
  const [own, next] = [
    [NaN, 0, 2],
    [0, 2, 62],
  ].map((gaps) => Float64Array.from(gaps, (gap) => 1.7e9 + gap));
  const pass = { offsets: Int32Array.of(0, 3), times: { own, next } };
  expect([...timeBuckets(pass)]).toEqual([128, 0, 0, 128, 2, 0, 128, 13, 13]);
  expect([...timeBuckets({ ...pass, wanted: Int32Array.of(2) })]).toEqual([128, 13, 13]);
});
