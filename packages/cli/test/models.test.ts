import { MODELS } from '@rec/models';
import { json, rec } from './support';

const WALKS = Array.from({ length: 12 }, (_, user) => [0, 1, 2, 3].map((i) => `i${(user + i) % 8}`));
jest.spyOn(console, 'warn').mockImplementation(() => {}); // TGH's, that it has no item text

let listed;
beforeAll(async () => (listed = await json('models')));

function acceptedOptions(Model) {
  try {
    new Model({ noSuchOption: 1 });
  } catch ({ message }) {
    return /Allowed: (.*)\./.exec(message)[1].split(', ');
  }
}

test('rec models lists every model', () => {
  expect(listed.map(({ name }) => name).sort()).toEqual(Object.keys(MODELS).sort());
});

test.each(Object.entries(MODELS))(
  'it gives the options that %s takes, and the defaults that it gets',
  async (name, Model) => {
    const { options } = listed.find((model) => model.name === name);
    expect([...options.map((option) => option.name), 'device', 'threads'].sort()).toEqual(
      acceptedOptions(Model).sort(),
    );

    // An abort after the first epoch leaves a model with its default number of epochs.
    const model = new Model();
    const stop = new AbortController();
    await model
      .fit(WALKS, { signal: stop.signal, onEpoch: () => stop.abort() })
      .catch((error) => expect(error).toBe(stop.signal.reason));
    const stated = options.filter((option) => 'default' in option).map((option) => [option.name, option.default]);
    expect(model.options).toMatchObject(Object.fromEntries(stated));
  },
);

test('it prints a table, and names the models if there is none of that name', async () => {
  expect((await rec('models TGH')).out).toMatch(/\nbudgets +7,2,1 +how many items/);
  expect(await rec('models sasrek')).toMatchObject({ status: 1, err: expect.stringContaining('The models are') });
});
