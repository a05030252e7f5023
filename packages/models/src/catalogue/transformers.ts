import { checkOptions, checkValue, rule, text, wholeNumber } from '@rec/data/internal/options';
import type { Embed } from './embed';

export interface TransformersEmbedOptions {
  /** Special tokens included. Default 128. */
  maxTokens?: number;
  /** Passed on to `from_pretrained`, such as `dtype`, `device` or `local_files_only`. */
  pretrained?: Record<string, unknown>;
  /** The module `@huggingface/transformers`, where it cannot be imported by name at run time, as in a bundle. */
  library?: object;
}

type Loader<T> = { from_pretrained(name: string, options: object): Promise<T> };
type Encoder = (inputs: object) => Promise<{ last_hidden_state?: { data: ArrayLike<number>; dims: number[] } }>;

/** The part of transformers.js that is used here. */
interface Library {
  AutoConfig: Loader<{ is_encoder_decoder?: boolean }>;
  AutoTokenizer: Loader<{ encode(text: string): number[]; pad_token_id?: number }>;
  PreTrainedModel: Loader<Encoder>;
  Tensor: new (type: 'int64', data: BigInt64Array, dims: number[]) => unknown;
}

/** Not a literal in the import, so that a bundler does not need the optional peer. */
const PEER = '@huggingface/transformers';
const OBJECT = rule('an object', (value) => typeof value === 'object' && value !== null);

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

/** Keeps the closing special tokens, as Python's tokenizers do. `specials` are the tokens of an empty text. */
function truncated(tokens: number[], specials: number[], most: number): number[] {
  if (tokens.length <= most) return tokens;
  let closing = 0;
  while (closing < specials.length && specials.at(-1 - closing) === tokens.at(-1 - closing)) closing++;
  return [...tokens.slice(0, most - closing), ...specials.slice(specials.length - closing)];
}

/**
 * Loads a text model with transformers.js, by its name on the Hugging Face Hub or its folder. A text's vector is the
 * mean of the last hidden states under the attention mask. Of a model such as T5, only the encoder is loaded.
 */
export async function transformersEmbed(model: string, options: TransformersEmbedOptions = {}): Promise<Embed> {
  checkValue('transformersEmbed: the model', model, text);
  checkOptions('transformersEmbed', options, { maxTokens: wholeNumber(3), pretrained: OBJECT, library: OBJECT });
  const { maxTokens = 128, pretrained = {}, library = await importPeer() } = options;
  const { AutoConfig, AutoTokenizer, PreTrainedModel, Tensor } = library as Library;
  const { is_encoder_decoder: hasDecoder } = await AutoConfig.from_pretrained(model, pretrained);
  const tokenizer = await AutoTokenizer.from_pretrained(model, pretrained);
  const file = hasDecoder ? 'encoder_model' : 'model';
  const encode = await PreTrainedModel.from_pretrained(model, { dtype: 'fp32', model_file_name: file, ...pretrained });
  const specials = tokenizer.encode('');

  return async (texts) => {
    const tokens = texts.map((text) => truncated(tokenizer.encode(text), specials, maxTokens));
    const longest = Math.max(1, ...tokens.map(({ length }) => length));
    const padded = (valueOf: (token?: number) => number): unknown => {
      const cells = tokens.flatMap((row) => Array.from({ length: longest }, (_, i) => BigInt(valueOf(row[i]))));
      return new Tensor('int64', BigInt64Array.from(cells), [texts.length, longest]);
    };
    const { last_hidden_state: states } = await encode({
      input_ids: padded((token) => token ?? tokenizer.pad_token_id ?? 0),
      attention_mask: padded((token) => Number(token !== undefined)),
    });
    if (!states) throw new Error(`${model} gives no last_hidden_state. Use a model exported for feature extraction.`);
    const dim = states.dims[2];
    return tokens.map(({ length }, row) => {
      const mean = new Float32Array(dim);
      for (let i = 0; i < length * dim; i++) mean[i % dim] += states.data[row * longest * dim + i] / length;
      return mean;
    });
  };
}
