// --embed: item vectors from a text model. Each text's vector is kept on disk, so only new texts cost time.
import type { Dataset, Items } from '@rec/data';
import { titlesAsItems } from '@rec/data/internal';
import { cacheFolder, writeOutput } from '@rec/data/internal/files';
import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import type { Embed } from '@rec/models';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { bar, redraw } from './output/progress';
import { count, counted, note } from './output/text';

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

async function readVectors(path: string): Promise<Vectors> {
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
    note(`warning: ${path} is damaged, so its vectors are made again.`);
  }
  return vectors;
}

async function writeVectors(path: string, vectors: Vectors): Promise<void> {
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
    note(`warning: the vectors could not be kept for the next run. ${(error as Error).message}`);
  }
}

async function loadModel(model: string, cache: string): Promise<Embed> {
  const { transformersEmbed } = await import('@rec/models');
  const isFolder = existsSync(model);
  const pretrained = isFolder ? { local_files_only: true } : { cache_dir: join(cache, 'text-models') };
  try {
    return await transformersEmbed(isFolder ? resolve(model) : model, { pretrained });
  } catch (cause) {
    const kind = 'It takes a model with ONNX weights, such as Xenova/all-MiniLM-L6-v2, or a folder that holds one.';
    throw new Error(`--embed cannot load ${model}. ${kind} ${(cause as Error).message}`, { cause });
  }
}

/** The items of the item file, or else the titles in the log, with the vectors that --embed asks for. */
export async function withEmbeddings(
  items: Items | undefined,
  data: Dataset,
  flags: { embed?: string; cacheDir?: string },
): Promise<Items | undefined> {
  const { embed: model } = flags;
  if (model === undefined) return items;
  const described = items ?? titlesAsItems(data);
  const total = described?.texts.filter(Boolean).length ?? 0;
  if (total === 0) throw new Error('--embed needs text: pass --items FILE, or a log with a column of product names.');
  if (described!.vectors) note('--embed replaces the vectors of the item file.');

  const cache = cacheFolder(flags);
  const path = join(cache, 'vectors', `${hashOf(await identityOf(model))}.safetensors`);
  const vectors = await readVectors(path);
  const known = vectors.size;
  let embed: Embed | undefined;
  let done = 0;
  const throughCache: Embed = async (texts) => {
    const missing = texts.filter((text) => !vectors.has(hashOf(text)));
    if (missing.length > 0) {
      embed ??= await loadModel(model, cache);
      (await embed(missing)).forEach((vector, i) => vectors.set(hashOf(missing[i]), vector));
      redraw(`${model} ${bar(done / total)}`);
    }
    done += texts.length;
    return texts.map((text) => vectors.get(hashOf(text))!);
  };
  const { embedItems } = await import('@rec/models');
  const embedded = await embedItems(described!, throughCache).finally(() => redraw());
  if (vectors.size > known) await writeVectors(path, vectors);
  note(
    `${counted(total, 'item')} got a vector from ${model}. Texts that were not in the cache: ${count(vectors.size - known)}.`,
  );
  return embedded;
}
