import { toDataset } from '@rec/data';
import { SASRec } from '@rec/models';
import { assignTensors, openDevice } from '@rec/tensor-core';
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { withDefaults } from '../src/defaults';
import { Trainer } from '../src/training/trainer';
import vectors from './vectors/sasrec.json';

tf.env().set('PROD', true); // silences the stock back end's advice

describe.each(['native', 'current'])('on the %s device', (name) => {
  test.each(vectors)(
    'a whole step with $options.block blocks has the loss and gradients of PyTorch',
    async (vector) => {
      const device = await openDevice({ device: name });
      const data = toDataset(vector.histories);
      // One step of plain SGD at rate 1 takes the gradient off the weights.
      const descent = { optimizer: 'sgd', learningRate: 1, momentum: 0, weightDecay: 0, warmupSteps: 0, batchSize: 8 };
      const settings = withDefaults({ ...vector.options, ...descent }, data, true);
      const network = new SASRec().createNetwork(device, data, settings);
      expect(Object.keys(network.parameters()).sort()).toEqual(Object.keys(vector.weights).sort());
      device.run(() => assignTensors(network.parameters(), vector.weights));

      const { loss } = await new Trainer(device, network, data, settings).step(0);

      expect(loss).toBeCloseTo(vector.loss, 5);
      for (const [key, after] of Object.entries(network.parameters())) {
        const gradient = Array.from(after.dataSync(), (value, i) => vector.weights[key].data[i] - value);
        expect({ [key]: gradient }).toEqual({
          [key]: vector.gradients[key].data.map((value) => expect.closeTo(value, 4)),
        });
      }
    },
  );
});
