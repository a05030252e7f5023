// bench/pytorch/make_vectors.py and make_graph_vectors.py wrote the expected values.
import { toDataset } from '@rec/data';
import { DiffuRec, MODELS } from '@rec/models';
import { gatherRows, lastRows, openDevice, withRanks } from '@rec/tensor-core';
import { assignTensors } from '@rec/tensor-core/internal';
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { addToCatalogue, emptyCatalogue } from '../src/catalogue/catalogue';
import { packSequences } from '../src/inputs/collator';
import { readHistory } from '../src/serving/history';
import { PLAIN_STEP } from '../src/training/step';
import { Trainer } from '../src/training/trainer';
import denoiser from './vectors/denoiser.json';
import graphSteps from './vectors/graph-steps.json';
import steps from './vectors/steps.json';

tf.env().set('PROD', true); // silences the stock back end's advice

function expectNear(name, actual, expected) {
  const scale = Math.max(1, ...expected.map(Math.abs));
  expect({ [name]: Array.from(actual, (x) => x / scale) }).toEqual({
    [name]: expected.map((x) => expect.closeTo(x / scale, 4)),
  });
}

const pick = (all, like) => Object.fromEntries(Object.keys(like).map((key) => [key, all[key]]));

function setUp(model, device, data, weights) {
  const catalogue = addToCatalogue(emptyCatalogue(), { data });
  const settings = model.settle(data, device);
  const network = model.createNetwork(device, catalogue, settings);
  device.run(() => assignTensors(network.parameters(), pick(weights, network.parameters())));
  return {
    device,
    catalogue,
    settings,
    network,
    collator: model.collatorFor(settings, catalogue),
    createTrainingStep: (numbered) => model.createTrainingStep?.(settings, numbered) ?? PLAIN_STEP,
  };
}

describe.each(['native', 'wasm', 'current'])('on the %s device', (name) => {
  test.each([...steps, ...graphSteps])(
    '$model (%#) has the scores, the loss and the gradients of PyTorch',
    async (vector) => {
      const device = await openDevice({ device: name });
      const histories = vector.histories.map((items, user) =>
        items.map((item, i) => ({ user, item, time: vector.times[user][i] })),
      );
      // One step of plain SGD at rate 1 takes the gradient off the weights.
      const model = new MODELS[vector.model]({
        ...vector.options,
        optimizer: 'sgd',
        learningRate: 1,
        momentum: 0,
        batchSize: 16,
      });
      const data = toDataset([...(vector.unused ? [{ user: 'x', item: 'x', time: 0 }] : []), ...histories.flat()]);
      const parts = setUp(model, device, data, vector.weights);
      const { network, collator, catalogue } = parts;

      const queries = histories.map(
        (events) => readHistory(catalogue, events.slice(0, -1), { time: events.at(-1).time }).query,
      );
      const scores = device.run(() => {
        const { input, output } = network.itemVectors();
        return tf.matMul(network.queries(collator.input(queries), input), output, false, true).dataSync();
      });
      expectNear('scores', scores, vector.scores.flat());

      const trainer = new Trainer(parts, data);
      expect(Object.keys(trainer.parameters).sort()).toEqual(Object.keys(vector.weights).sort());
      device.run(() => assignTensors(trainer.parameters, vector.weights));
      expect(await (await withRanks((ranks) => trainer.step(0, ranks))).loss).toBeCloseTo(vector.loss, 4);
      for (const [key, after] of Object.entries(trainer.parameters)) {
        expectNear(
          key,
          after.dataSync().map((value, i) => vector.weights[key].data[i] - value),
          vector.gradients[key].data,
        );
      }
    },
  );

  test("DiffuRec's denoiser has the output and the gradients of PyTorch", async () => {
    const { options, histories, weights, x, steps, mixing, projection } = denoiser;
    const device = await openDevice({ device: name });
    const { network } = setUp(new DiffuRec(options), device, toDataset(histories), weights);
    const { items, offsets } = packSequences(histories.map((history) => history.slice(0, -1)));
    const denoise = () => {
      const history = network.encoder.inputNorm.forward(gatherRows(network.items, items));
      return network.encoder.denoise(history, tf.tensor(x), Int32Array.from(steps), tf.tensor(mixing), {
        offsets,
        wanted: lastRows(offsets),
      });
    };
    device.run(() => {
      expectNear('output', denoise().dataSync(), denoiser.output.flat());
      const { grads } = tf.variableGrads(
        () => tf.sum(tf.mul(denoise(), tf.tensor(projection))),
        Object.values(network.parameters()),
      );
      for (const [key, { name }] of Object.entries(network.parameters()))
        expectNear(key, grads[name].dataSync(), denoiser.gradients[key].data);
    });
  });
});
