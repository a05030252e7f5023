import { LiGRBlock, PostNormBlock, PreNormBlock, SASRecBlock, WideHeadBlock } from '@rec/layers';
import { normalInitializer, openDevice, Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';

const OPTIONS = {
  dim: 6,
  heads: 2,
  expansion: 2,
  hiddenDim: 9,
  activation: 'gelu',
  dropout: 0.5,
  attentionDropout: 0.5,
  causal: true,
  distances: 3,
};
const offsets = Int32Array.of(0, 3, 5);
const random = new Random(1);
const ROWS = Array.from({ length: 5 }, () => Array.from({ length: 6 }, () => random.normal()));

let device;
beforeAll(async () => (device = await openDevice({ device: 'native' })));

describe.each([PostNormBlock, PreNormBlock, SASRecBlock, WideHeadBlock, LiGRBlock])('%p', (Block) => {
  const run = (rows, pass = {}, options = {}) =>
    device.run(() =>
      new Block({ ...OPTIONS, ...options }, normalInitializer(new Random(2), 0.5))
        .forward(tf.tensor(rows), { offsets, ...pass })
        .arraySync(),
    );
  const rowsMovedBy = (row, options) => {
    const before = run(ROWS, {}, options);
    const after = run(ROWS.with(row, ROWS[row].toReversed()), {}, options);
    return before.flatMap((values, i) => (values.join() === after[i].join() ? [] : [i]));
  };

  test('a row reaches only its own sequence, and when causal only what follows', () => {
    expect(rowsMovedBy(1, { causal: true })).toEqual([1, 2]);
    expect(rowsMovedBy(1, { causal: false })).toEqual([0, 1, 2]);
  });

  test('the wanted rows are those of the whole result', () => {
    const whole = run(ROWS);
    expect(run(ROWS, { wanted: Int32Array.of(0, 2, 3) })).toEqual([whole[0], whole[2], whole[3]]);
  });

  test('dropout applies only when the pass brings random numbers', () => {
    expect(run(ROWS)).toEqual(run(ROWS, {}, { dropout: 0, attentionDropout: 0 }));
    expect(run(ROWS, { random: new Random(3) })).not.toEqual(run(ROWS));
  });

  if (Block !== WideHeadBlock)
    test('heads must divide dim', () => expect(() => run(ROWS, {}, { heads: 4 })).toThrow('heads is 4 and dim is 6'));
});
