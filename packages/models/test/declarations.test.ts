import { defaultsOf } from '@rec/data/internal/options';
import { MODELS } from '@rec/models';
import { WALKS } from './stored-files';

describe.each(Object.entries(MODELS))('%s', (_, Model) => {
  const { options, trainsInEpochs, drawsSamples, completes } = Model.declaration;

  test('takes the options that it declares, and no others', () => {
    const allowed = [...Object.keys(options), 'device', 'threads'].join(', ');
    expect(() => new Model({ noSuchOption: 1 })).toThrow(`Allowed: ${allowed}.`);
  });

  test('gets the defaults, and has the abilities, that it declares', async () => {
    // An abort after the first epoch leaves a model with its default number of epochs.
    const model = new Model();
    const stop = new AbortController();
    await model
      .fit(WALKS, { signal: stop.signal, onEpoch: () => stop.abort() })
      .catch((error) => expect(error).toBe(stop.signal.reason));
    expect(model.options).toMatchObject(defaultsOf(options));
    expect('epochs' in options).toBe(Boolean(trainsInEpochs));
    expect('sample' in model).toBe(Boolean(drawsSamples));
    expect('complete' in model).toBe(Boolean(completes));
    model.dispose();
  });
});
