import {
  checkOptions,
  checkValue,
  oneOf,
  option,
  rule,
  text,
  wholeNumber,
  type Declarations,
} from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import type { Embed } from '../catalogue/embed';
import { withoutUndefined } from '../contract/argument-rules';
import type { Pooling, TextEncoder } from '../contract/text-encoder';
import { PROBE_TEXT, probeOf } from '../catalogue/encoder';
import { findModelFiles, statedUse, type Hub, type ModelFiles, type Pretrained, type StatedUse } from './model-files';
import { pool, POOLINGS } from './pooling';

export interface TransformersEmbedOptions {
  pooling?: Pooling;
  prompt?: string;
  maxTokens?: number;
  pretrained?: Record<string, unknown>;
  library?: object;
}

const OBJECT = rule('an object', (value) => typeof value === 'object' && value !== null);
const STRING = rule('a string', (value) => typeof value === 'string', { type: 'string' });

export const EMBED_OPTIONS: Declarations<TransformersEmbedOptions> = {
  pooling: option(oneOf([...POOLINGS, 'model']), "how the states of a text's tokens become one vector", {
    defaultInWords: "as the model's files say, else mean",
  }),
  prompt: option(STRING, "what is put before each text, such as 'passage: '", {
    defaultInWords: "as the model's files say, else none",
  }),
  maxTokens: option(wholeNumber(3), 'the most tokens of a text that are read, special ones included', { default: 128 }),
  pretrained: option(OBJECT, 'passed on to from_pretrained, such as dtype, device or cache_dir'),
  library: option(OBJECT, 'the module @huggingface/transformers, where it cannot be imported by name, as in a bundle'),
};

type Loader<T> = { from_pretrained(name: string, options: object): Promise<T> };
type Output = { data: Float32Array; dims: number[] };
type Outputs = Partial<Record<'last_hidden_state' | 'token_embeddings' | 'sentence_embedding', Output>>;

/** The part of transformers.js that is used here. */
interface Library {
  AutoConfig: Loader<{ is_encoder_decoder?: boolean }>;
  AutoTokenizer: Loader<{ encode(text: string): number[]; pad_token_id?: number }>;
  PreTrainedModel: Loader<(inputs: object) => Promise<Outputs>>;
  Tensor: new (type: 'int64', data: BigInt64Array, dims: number[]) => unknown;
  env?: Hub;
}

/** Not a literal in the import, so that a bundler does not need the optional peer. */
const PEER = '@huggingface/transformers';

async function importPeer(): Promise<Library> {
  try {
    return await import(/* @vite-ignore */ /* webpackIgnore: true */ PEER);
  } catch (cause) {
    const reason = String((cause as Error).message).split('\n')[0];
    throw new Error(`transformersEmbed cannot load ${PEER} (${reason}). If it is missing, run: npm install ${PEER}`, {
      cause,
    });
  }
}

/** How many special tokens close a text. `specials` are the tokens of an empty one. */
function closingCount(tokens: number[], specials: number[]): number {
  let closing = 0;
  while (closing < specials.length && specials.at(-1 - closing) === tokens.at(-1 - closing)) closing++;
  return closing;
}

/** Keeps the closing special tokens, as Python's tokenizers do. */
function truncated(tokens: number[], specials: number[], most: number): number[] {
  if (tokens.length <= most) return tokens;
  const closing = closingCount(tokens, specials);
  return [...tokens.slice(0, most - closing), ...specials.slice(specials.length - closing)];
}

interface TextModel {
  tokenize(text: string): number[];
  /** The sequences are padded on the right. */
  run(sequences: number[][]): Promise<Outputs>;
}

/** Of a model such as T5, only the encoder is loaded. */
async function loadModel(library: Library, files: ModelFiles, pretrained: Pretrained): Promise<TextModel> {
  const { AutoConfig, AutoTokenizer, PreTrainedModel, Tensor } = library;
  const { is_encoder_decoder: hasDecoder } = await AutoConfig.from_pretrained(files.name, pretrained);
  const tokenizer = await AutoTokenizer.from_pretrained(files.tokenizer, pretrained);
  const file = hasDecoder ? 'encoder_model' : 'model';
  const encode = await PreTrainedModel.from_pretrained(files.name, {
    dtype: 'fp32',
    model_file_name: file,
    ...pretrained,
  });
  return {
    tokenize: (text) => tokenizer.encode(text),
    run(sequences) {
      const longest = Math.max(1, ...sequences.map(({ length }) => length));
      const padded = (valueOf: (token?: number) => number): unknown => {
        const cells = sequences.flatMap((row) => Array.from({ length: longest }, (_, i) => BigInt(valueOf(row[i]))));
        return new Tensor('int64', BigInt64Array.from(cells), [sequences.length, longest]);
      };
      return encode({
        input_ids: padded((token) => token ?? tokenizer.pad_token_id ?? 0),
        attention_mask: padded((token) => Number(token !== undefined)),
      });
    },
  };
}

const statesOf = (outputs: Outputs): Output | undefined => outputs.last_hidden_state ?? outputs.token_embeddings;

/** A layer after the pooling is only to be had through the model's own output. */
function statedPooling(model: string, { poolings, hasDenseLayer }: StatedUse, outputs: Outputs): Pooling {
  const isPlain = poolings.length <= 1 && poolings.every((pooling) => POOLINGS.includes(pooling));
  if (outputs.sentence_embedding && (hasDenseLayer || !isPlain || poolings.length === 0 || !statesOf(outputs)))
    return 'model';
  if (isPlain) return poolings[0] ?? 'mean';
  throw new RangeError(
    `${show(model)} pools by ${show(poolings.join(' and '))}. Set pooling to one of ${POOLINGS.join(', ')}.`,
  );
}

/**
 * Loads a text model with transformers.js, by its name on the Hugging Face Hub or its folder. Once it is in the cache, it
 * needs no network. Given `model.info().encoder`, it loads the one that made that model's vectors.
 */
export async function transformersEmbed(
  source: string | TextEncoder,
  options: TransformersEmbedOptions = {},
): Promise<Embed & { encoder: TextEncoder }> {
  const recorded = typeof source === 'object' ? source : undefined;
  const model = recorded?.model ?? (source as string);
  checkValue('transformersEmbed: the model', model, text);
  checkOptions('transformersEmbed', options, EMBED_OPTIONS);
  const { maxTokens = recorded?.maxTokens ?? EMBED_OPTIONS.maxTokens.default!, library = await importPeer() } = options;
  const pretrained: Pretrained = withoutUndefined({
    dtype: recorded?.dtype,
    revision: recorded?.revision,
    ...options.pretrained,
  });
  const files = await findModelFiles(model, pretrained, (library as Library).env);
  const stated = await statedUse(files);
  const { tokenize, run } = await loadModel(library as Library, files, pretrained);

  const specials = tokenize('');
  const { prompt = recorded?.prompt ?? stated.prompt } = options;
  const { pooling = recorded?.pooling ?? statedPooling(model, stated, await run([tokenize(PROBE_TEXT)])) } = options;
  const promptTokens = prompt === '' || stated.poolsPrompt ? [] : tokenize(prompt);
  const passedOver = promptTokens.length - closingCount(promptTokens, specials);

  async function embed(texts: string[]): Promise<Float32Array[]> {
    const sequences = texts.map((text) => truncated(tokenize(prompt + text), specials, maxTokens));
    const outputs = await run(sequences);
    const output = pooling === 'model' ? outputs.sentence_embedding : statesOf(outputs);
    if (!output) {
      const wanted = pooling === 'model' ? 'sentence_embedding' : 'last_hidden_state';
      throw new Error(`${show(model)} gives no ${wanted}. Use a model exported for feature extraction.`);
    }
    const dim = output.dims.at(-1)!;
    const row = (index: number): Float32Array => output.data.slice(index * dim, (index + 1) * dim);
    return sequences.map((tokens, text) => {
      if (pooling === 'model') return row(text);
      const states = tokens.map((_, token) => row(text * output.dims[1] + token));
      return pool(pooling, states, passedOver);
    });
  }

  const { dtype, revision } = pretrained;
  const [probe] = await embed([PROBE_TEXT]);
  const weights = withoutUndefined({ dtype: typeof dtype === 'string' ? dtype : undefined, revision });
  return Object.assign(embed, { encoder: { model, pooling, prompt, maxTokens, ...weights, probe: probeOf(probe) } });
}
