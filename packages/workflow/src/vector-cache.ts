// Item vectors from a text model. Each text's vector is kept on disk, so only new texts cost time.
import type { Items } from '@rec/data';
import { cacheFolder, writeOutput } from '@rec/data/internal/files';
import { checkOptions, option, rule, text, type Declarations } from '@rec/data/internal/options';
import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import {
  embedItems,
  transformersEmbed,
  type Embed,
  type Recommender,
  type TextEncoder,
  type TransformersEmbedOptions,
} from '@rec/models';
import { EMBED_OPTIONS } from '@rec/models/internal';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { note, warn, WATCHING, type Watching } from './progress';
import { count, counted } from './wording';

type Use = Pick<TransformersEmbedOptions, 'pooling' | 'prompt'>;

export interface TextVectorOptions extends Use, Watching {
  matching?: Recommender;
  cacheDir?: string;
}

const OPTIONS: Declarations<TextVectorOptions> = {
  pooling: EMBED_OPTIONS.pooling,
  prompt: EMBED_OPTIONS.prompt,
  matching: option(
    rule('a trained model', (value) => (value as Recommender | null)?.trained === true),
    'a model that will be updated with the vectors, whose pooling and prompt are then the defaults',
  ),
  cacheDir: option(text, 'where text models and their vectors are kept', { defaultInWords: 'as for public data sets' }),
  ...WATCHING,
};

const KEY_BYTES = 16;

interface Cached {
  /** Each text's vector, under the text's hash. */
  vectors: Map<string, ArrayLike<number>>;
  /** What made them. */
  encoder?: TextEncoder;
}

const nameOf = (source: string | TextEncoder): string => (typeof source === 'string' ? source : source.model);
const hashOf = (text: string): string => createHash('sha256').update(text).digest().toString('hex', 0, KEY_BYTES);

/** A model in a folder is known by its files too, as another may take its place. */
async function identityOf(model: string): Promise<string> {
  if (!existsSync(model)) return model;
  const lines = [resolve(model)];
  for (const name of (await readdir(model, { recursive: true })).sort()) {
    const { size, mtimeMs } = await stat(join(model, name));
    lines.push(`${name} ${size} ${mtimeMs}`);
  }
  return lines.join('\n');
}

async function readVectors(path: string, watching: Watching): Promise<Cached> {
  if (!existsSync(path)) return { vectors: new Map() };
  try {
    const { tensors, metadata } = decodeSafetensors(await readFile(path));
    const [texts, dim] = tensors.rows.shape;
    const keys = Buffer.from(tensors.keys.data as Uint8Array);
    const vectors: Cached['vectors'] = new Map();
    for (let row = 0; row < texts; row++) {
      const key = keys.toString('hex', row * KEY_BYTES, (row + 1) * KEY_BYTES);
      vectors.set(key, (tensors.rows.data as Float32Array).subarray(row * dim, (row + 1) * dim));
    }
    return { vectors, encoder: JSON.parse(metadata.encoder) };
  } catch {
    warn(watching, `${path} is damaged, so its vectors are made again.`);
    return { vectors: new Map() };
  }
}

async function writeVectors(path: string, { vectors, encoder }: Cached, watching: Watching): Promise<void> {
  const all = [...vectors.values()];
  const dim = all[0].length;
  const rows = new Float32Array(all.length * dim);
  all.forEach((vector, row) => rows.set(vector, row * dim));
  const keys = new Uint8Array(Buffer.from([...vectors.keys()].join(''), 'hex'));
  const tensors = {
    keys: { shape: [all.length, KEY_BYTES], data: keys },
    rows: { shape: [all.length, dim], data: rows },
  };
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeOutput(path, [encodeSafetensors(tensors, { encoder: JSON.stringify(encoder) })]);
  } catch (error) {
    warn(watching, `the vectors could not be kept for the next run. ${(error as Error).message}`);
  }
}

async function loadModel(source: string | TextEncoder, use: Use, cache: string): Promise<Embed> {
  const model = nameOf(source);
  const isFolder = existsSync(model);
  const pretrained = isFolder ? { local_files_only: true } : { cache_dir: join(cache, 'text-models') };
  try {
    return await transformersEmbed(isFolder && source === model ? resolve(model) : source, { ...use, pretrained });
  } catch (cause) {
    const kind = 'Give a model with ONNX weights, such as Xenova/all-MiniLM-L6-v2, or a folder that holds one.';
    throw new Error(`The text model ${model} cannot be loaded. ${kind} ${(cause as Error).message}`, { cause });
  }
}

/** A model file that has vectors and records no encoder got them as plain means. */
function useOf({ pooling, prompt, matching }: TextVectorOptions): Use {
  const info = matching?.info();
  const earlier: Use = info?.encoder ?? (info?.features.vectorSize ? { pooling: 'mean', prompt: '' } : {});
  return { pooling: pooling ?? earlier.pooling, prompt: prompt ?? earlier.prompt };
}

/**
 * The items, with a vector for each text from a text model: a name on the Hugging Face Hub, a folder, or
 * `model.info().encoder`. The vectors are kept on disk, so only new texts cost time.
 */
export async function withTextVectors(
  items: Items,
  source: string | TextEncoder,
  options: TextVectorOptions = {},
): Promise<Items> {
  checkOptions('withTextVectors', options, OPTIONS);
  const { onProgress, signal } = options;
  const model = nameOf(source);
  const total = items.texts.filter(Boolean).length;
  if (total === 0) throw new RangeError('No item has a text for the text model to read.');
  if (items.vectors) note(options, `The vectors of ${model} replace those of the item file.`);

  const cache = cacheFolder(options);
  const use = useOf(options);
  const key = JSON.stringify([await identityOf(model), use, source === model ? undefined : source]);
  const path = join(cache, 'vectors', `${hashOf(key)}.safetensors`);
  const cached = await readVectors(path, options);
  const { vectors } = cached;
  const isComplete = items.texts.every((text) => text === '' || vectors.has(hashOf(text)));
  const embed = isComplete ? undefined : await loadModel(source, use, cache);
  // The model under this name may have been replaced since the cache was filled.
  if (embed && JSON.stringify(embed.encoder) !== JSON.stringify(cached.encoder)) vectors.clear();
  const encoder = embed?.encoder ?? cached.encoder;
  const known = vectors.size;
  let done = 0;
  const throughCache: Embed = async (texts) => {
    signal?.throwIfAborted();
    const missing = texts.filter((text) => !vectors.has(hashOf(text)));
    if (missing.length > 0) {
      (await embed!(missing)).forEach((vector, i) => vectors.set(hashOf(missing[i]), vector));
      onProgress?.({ kind: 'share', label: model, share: done / total });
    }
    done += texts.length;
    return texts.map((text) => vectors.get(hashOf(text))!);
  };
  throughCache.encoder = encoder;
  const embedded = await embedItems(items, throughCache).finally(async () => {
    onProgress?.({ kind: 'end', label: model });
    if (vectors.size > known) await writeVectors(path, { vectors, encoder }, options);
  });
  note(
    options,
    `${counted(total, 'item')} got a vector from ${model}. Texts that were not in the cache: ${count(vectors.size - known)}.`,
  );
  return embedded;
}
