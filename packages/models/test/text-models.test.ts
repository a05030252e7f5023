import { embedItems, fromBytes, SASRec, TGH, transformersEmbed } from '@rec/models';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describing, scratchFolder, THEMED } from './support';

const path = scratchFolder();

/** Stands in for transformers.js. A word's token is its length, between 1 and 2. The state of token t is [t, weight]. */
function library({ weight = 1, pooled = false } = {}) {
  const loads = (value) => ({ from_pretrained: async () => value });
  const encode = (text) => [1, ...(text.match(/\S+/g) ?? []).map(({ length }) => length), 2];
  const run = async ({ input_ids: { data, dims } }) => ({
    last_hidden_state: {
      data: Float32Array.from([...data].flatMap((token) => [Number(token), weight])),
      dims: [...dims, 2],
    },
    ...(pooled && { sentence_embedding: { data: new Float32Array(dims[0]).fill(7), dims: [dims[0], 1] } }),
  });
  class Tensor {
    constructor(type, data, dims) {
      Object.assign(this, { type, data, dims });
    }
  }
  return { AutoConfig: loads({}), AutoTokenizer: loads({ encode }), PreTrainedModel: loads(run), Tensor };
}

let folders = 0;
function modelFolder(files = {}) {
  const folder = path(`model-${folders++}`);
  for (const [name, json] of Object.entries({ 'config.json': {}, ...files })) {
    mkdirSync(dirname(`${folder}/${name}`), { recursive: true });
    writeFileSync(`${folder}/${name}`, JSON.stringify(json));
  }
  return folder;
}

const pooling = (config) => ({ '1_Pooling/config.json': config });
const prompts = (config) => ({ 'config_sentence_transformers.json': config });
const PASSAGE = prompts({ prompts: { query: 'q: ', passage: 'passage: ' }, default_prompt_name: null });
const DENSE = { 'modules.json': [{ type: 'sentence_transformers.models.Dense', path: '2_Dense' }] };

// The tokens of 'red teapot' are 1, 3, 6, 2, and that of 'passage:' is 8.
test.each([
  ['nothing', {}, {}, 3],
  ['a flag for the first token', pooling({ pooling_mode_cls_token: true, pooling_mode_mean_tokens: false }), {}, 1],
  ['the last token', pooling({ pooling_mode: 'lasttoken' }), {}, 2],
  ['the largest', pooling({ pooling_mode: ['max'] }), {}, 6],
  ['a weighted mean', pooling({ pooling_mode_weightedmean_tokens: true }), {}, 3.3],
  ['a sum over the root of the length', pooling({ pooling_mode_mean_sqrt_len_tokens: true }), {}, 6],
  ['a prompt for passages', PASSAGE, {}, 4],
  [
    'a default prompt',
    prompts({ prompts: { alike: 'abc ', passage: 'passage: ' }, default_prompt_name: 'alike' }),
    {},
    3,
  ],
  ['a prompt that is not pooled', { ...PASSAGE, ...pooling({ include_prompt: false }) }, {}, 11 / 3],
  ['what the user overrides', { ...PASSAGE, ...pooling({ pooling_mode: 'cls' }) }, { pooling: 'max', prompt: '' }, 6],
  ['nothing, and the user a prompt', {}, { prompt: 'passage: ' }, 4],
  [
    'a layer after the pooling',
    { ...DENSE, ...pooling({ pooling_mode: 'cls' }) },
    { library: library({ pooled: true }) },
    7,
  ],
])('a text is embedded rightly, beside a longer one, if the files state %s', async (_, files, options, expected) => {
  const embed = await transformersEmbed(modelFolder(files), { library: library(), ...options });
  const [, vector] = await embed(['a much longer text than the other', 'red teapot']);
  expect(vector[0]).toBeCloseTo(expected, 5);
});

test('a pooling that is not known asks for one', async () => {
  const folder = modelFolder(pooling({ pooling_mode: ['cls', 'mean'] }));
  await expect(transformersEmbed(folder, { library: library() })).rejects.toThrow(
    "pools by 'cls and mean'. Set pooling",
  );
});

describe.each([
  ['SASRec', () => new SASRec({ dim: 4, epochs: 1 })],
  ['TGH', () => new TGH()],
])('the file of %s', (_, create) => {
  const NEW = describing({ fresh: 'a new thing' });
  const embedWith = (options, weight) => transformersEmbed(modelFolder(), { library: library({ weight }), ...options });
  const trainedOn = async (items) => {
    const model = create();
    await model.fit(THEMED.histories, { items });
    return fromBytes(await model.toBytes());
  };

  test('records its encoder, takes that from any folder, and refuses another of the same width', async () => {
    const embed = await embedWith({ prompt: 'passage: ' });
    const model = await trainedOn(await embedItems(describing(THEMED.texts), embed));
    const add = async (other) => model.addItems(await embedItems(NEW, await other));
    expect(model.info().encoder).toEqual(embed.encoder);
    await expect(add(embedWith({ prompt: 'passage: ' }, 2))).rejects.toThrow("and these from '");
    await expect(add(embedWith({}))).rejects.toThrow("(pooling 'mean', no prompt)");
    await expect(add((texts) => texts.map(() => [1, 2]))).rejects.toThrow('these from an unknown source');
    await add(embedWith({ prompt: 'passage: ' }));
    expect(model.items).toContain('fresh');
  });

  test('takes only a plain mean if it does not know its encoder', async () => {
    const embed = await embedWith({});
    const model = await trainedOn(await embedItems(describing(THEMED.texts), (texts) => embed(texts)));
    await expect(model.addItems(await embedItems(NEW, await embedWith({ pooling: 'cls' })))).rejects.toThrow(
      'does not record',
    );
    await model.addItems(await embedItems(NEW, embed));
  });
});
