// Item vectors from a text model. Each text's vector is kept on disk, so only new texts cost time.
import type { Items } from '@rec/data';
import { cacheFolder, writeOutput } from '@rec/data/internal/files';
import { checkOptions, option, text, type Declarations } from '@rec/data/internal/options';
import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import { embedItems, transformersEmbed, type Embed } from '@rec/models';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { note, warn, WATCHING, type Watching } from './progress';
import { count, counted } from './wording';

export interface TextVectorOptions extends Watching {
  cacheDir?: string;
}

const OPTIONS: Declarations<TextVectorOptions> = {
  cacheDir: option(text, 'where text models and their vectors are kept', { defaultInWords: 'as for public data sets' }),
  ...WATCHING,
};

const KEY_BYTES = 16;

/** Each text's vector, under the text's hash. */
type Vectors = Map<string, ArrayLike<number>>;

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

async function readVectors(path: string, watching: Watching): Promise<Vectors> {
  const vectors: Vectors = new Map();
  if (!existsSync(path)) return vectors;
  try {
    const { keys, rows } = decodeSafetensors(await readFile(path)).tensors;
    const [texts, dim] = rows.shape;
    const keyBytes = Buffer.from(keys.data as Uint8Array);
    for (let row = 0; row < texts; row++) {
      const key = keyBytes.toString('hex', row * KEY_BYTES, (row + 1) * KEY_BYTES);
      vectors.set(key, (rows.data as Float32Array).subarray(row * dim, (row + 1) * dim));
    }
  } catch {
    warn(watching, `${path} is damaged, so its vectors are made again.`);
  }
  return vectors;
}

async function writeVectors(path: string, vectors: Vectors, watching: Watching): Promise<void> {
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
    await writeOutput(path, [encodeSafetensors(tensors, {})]);
  } catch (error) {
    warn(watching, `the vectors could not be kept for the next run. ${(error as Error).message}`);
  }
}

async function loadModel(model: string, cache: string): Promise<Embed> {
  const isFolder = existsSync(model);
  const pretrained = isFolder ? { local_files_only: true } : { cache_dir: join(cache, 'text-models') };
  try {
    return await transformersEmbed(isFolder ? resolve(model) : model, { pretrained });
  } catch (cause) {
    const kind = 'Give a model with ONNX weights, such as Xenova/all-MiniLM-L6-v2, or a folder that holds one.';
    throw new Error(`The text model ${model} cannot be loaded. ${kind} ${(cause as Error).message}`, { cause });
  }
}

/** The items, with a vector for each text from a text model: a name on the Hugging Face Hub, or a folder. */
export async function withTextVectors(items: Items, model: string, options: TextVectorOptions = {}): Promise<Items> {
  checkOptions('withTextVectors', options, OPTIONS);
  const { onProgress, signal } = options;
  const total = items.texts.filter(Boolean).length;
  if (total === 0) throw new RangeError('No item has a text for the text model to read.');
  if (items.vectors) note(options, `The vectors of ${model} replace those of the item file.`);

  const cache = cacheFolder(options);
  const path = join(cache, 'vectors', `${hashOf(await identityOf(model))}.safetensors`);
  const vectors = await readVectors(path, options);
  const known = vectors.size;
  let embed: Embed | undefined;
  let done = 0;
  const throughCache: Embed = async (texts) => {
    signal?.throwIfAborted();
    const missing = texts.filter((text) => !vectors.has(hashOf(text)));
    if (missing.length > 0) {
      embed ??= await loadModel(model, cache);
      (await embed(missing)).forEach((vector, i) => vectors.set(hashOf(missing[i]), vector));
      onProgress?.({ kind: 'share', label: model, share: done / total });
    }
    done += texts.length;
    return texts.map((text) => vectors.get(hashOf(text))!);
  };
  const embedded = await embedItems(items, throughCache).finally(async () => {
    onProgress?.({ kind: 'end', label: model });
    if (vectors.size > known) await writeVectors(path, vectors, options);
  });
  note(
    options,
    `${counted(total, 'item')} got a vector from ${model}. Texts that were not in the cache: ${count(vectors.size - known)}.`,
  );
  return embedded;
}
