// A user's program. scripts/test-install.ts compiles it in an empty project, as ESM and as CommonJS, and runs both.
import { leaveOneOut, readInteractions } from '@rec/data';
import { noiseSchedule } from '@rec/diffusion';
import { transitionGraph } from '@rec/graph';
import { Linear } from '@rec/layers';
import { gbce } from '@rec/losses';
import { ndcg } from '@rec/metrics';
import { evaluate, load, SASRec, type Recommendation } from '@rec/models';
import * as models from '@rec/models';
import { openDevice } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';

export function mistakes(model: SASRec): unknown[] {
  return [
    // @ts-expect-error: no such option
    new SASRec({ dimension: 8 }),
    // @ts-expect-error: only the type is exported
    models.Recommender,
    // @ts-expect-error: an internal hook has this name
    class extends SASRec {
      extendCatalogue(): string {
        return model.name;
      }
    },
  ];
}

async function main(): Promise<void> {
  const { train, test } = leaveOneOut(await readInteractions('orders.csv'));
  const model = new SASRec({ dim: 16, epochs: 40, learningRate: 0.01, seed: 1 });
  await model.fit(train);
  await model.save('shop.safetensors');
  const { metrics } = await evaluate(model, test, { k: 1 });

  const next: Recommendation[] = await model.recommend(['item3', 'item4']);
  const onWasm = await load('shop.safetensors', { device: 'wasm' });
  // Our gradients reach this program's tfjs only if there is one copy of it.
  const loss = (positive: tf.Tensor): tf.Tensor =>
    gbce(positive as tf.Tensor1D, tf.zeros([1, 4]), { numItems: 12, t: 0.75 });
  const slope = (await openDevice()).run(
    () =>
      tf
        .grad(loss)(tf.zeros([1]))
        .dataSync()[0],
  );

  const report = {
    backends: [model.backend, onWasm.backend],
    next: [next[0]?.item, (await onWasm.recommend(['item3', 'item4']))[0]?.item],
    learned: (metrics['hr@1'] ?? 0) > 0.8,
    differentiated: slope !== undefined && slope < 0,
    others: [noiseSchedule, transitionGraph, Linear, ndcg].every((value) => typeof value === 'function'),
  };
  console.log(JSON.stringify(report));
}

void main();
