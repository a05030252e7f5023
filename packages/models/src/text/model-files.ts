// What a text model's own files say of its use, in the layout of Sentence Transformers. transformers.js reads none of them.
import { show } from '@rec/data/internal/wording';
import { makeFolder, readBytes, writeBytes } from '#platform';
import type { Pooling } from '../contract/text-encoder';

/** The part of transformers.js's `env` that says where a model's files are. */
export interface Hub {
  cacheDir?: string | null;
  localModelPath?: string;
  allowRemoteModels?: boolean;
  remoteHost: string;
  remotePathTemplate: string;
  fetch: typeof fetch;
}

export interface Pretrained {
  cache_dir?: string;
  local_files_only?: boolean;
  revision?: string;
  dtype?: unknown;
}

export interface ModelFiles {
  /** What to give transformers.js as the model. */
  name: string;
  /** The same for the tokenizer, which it looks for online unless it is given a folder. */
  tokenizer: string;
  /** Null if the model has no such file. */
  json<T>(file: string): Promise<T | null>;
}

const readIfPresent = (path: string): Promise<Uint8Array | undefined> => readBytes(path).catch(() => undefined);

function parse<T>(model: string, file: string, bytes?: Uint8Array): T | null {
  try {
    return bytes ? JSON.parse(new TextDecoder().decode(bytes)) : null;
  } catch (cause) {
    throw new Error(`${file} of ${show(model)} is not valid JSON.`, { cause });
  }
}

/** A file that the model lacks comes back as the JSON `null`, so that the cache can remember that too. */
async function download(hub: Hub, model: string, revision: string, file: string): Promise<Uint8Array> {
  const path = hub.remotePathTemplate.replace('{model}', model).replace('{revision}', encodeURIComponent(revision));
  const url = new URL([hub.remoteHost, path, file].map((part) => part.replace(/^\/|\/$/g, '')).join('/'));
  const token = url.hostname === 'huggingface.co' && globalThis.process?.env?.HF_TOKEN;
  const response = await hub.fetch(url.href, { headers: token ? { authorization: `Bearer ${token}` } : {} });
  if (response.status === 404) return new TextEncoder().encode('null');
  if (!response.ok) throw new Error(`${url.href} answered with the status ${response.status}.`);
  return new Uint8Array(await response.arrayBuffer());
}

/** A path that ends in a slash is never taken for a name on the Hub. */
export async function findModelFiles(model: string, pretrained: Pretrained, hub?: Hub): Promise<ModelFiles> {
  for (const folder of hub?.localModelPath ? [model, `${hub.localModelPath}/${model}`] : [model]) {
    if (!(await readIfPresent(`${folder}/config.json`))) continue;
    const json = async <T>(file: string): Promise<T | null> =>
      parse(model, file, await readIfPresent(`${folder}/${file}`));
    return { name: `${folder}/`, tokenizer: `${folder}/`, json };
  }

  const { cache_dir: cache = hub?.cacheDir, revision = 'main', local_files_only: isLocal } = pretrained;
  const folder = cache && [cache, model, ...(revision === 'main' ? [] : [revision])].join('/');
  const cached = async (file: string): Promise<Uint8Array | undefined> =>
    folder ? readIfPresent(`${folder}/${file}`) : undefined;
  const isCached = Boolean((await cached('tokenizer_config.json')) && (await cached('tokenizer.json')));
  const isOnline = hub?.allowRemoteModels && !isLocal && /^\w[\w.-]*(\/\w[\w.-]*)?$/.test(model);

  async function fetchAndKeep(file: string): Promise<Uint8Array> {
    const bytes = await download(hub!, model, revision, file);
    if (folder) {
      const path = `${folder}/${file}`;
      await makeFolder(path.slice(0, path.lastIndexOf('/')));
      await writeBytes(path, bytes);
    }
    return bytes;
  }

  async function json<T>(file: string): Promise<T | null> {
    const kept = await cached(file);
    if (kept || !isOnline) return parse(model, file, kept);
    // Another program may have filled the cache without these files. Offline, the model is then used as it lies there.
    const bytes = await fetchAndKeep(file).catch((error) => (isCached ? undefined : Promise.reject(error)));
    return parse(model, file, bytes);
  }

  return { name: model, tokenizer: isCached ? `${folder}/` : model, json };
}

export interface StatedUse {
  /** Several are laid end to end. */
  poolings: Pooling[];
  prompt: string;
  /** Whether the prompt's tokens are pooled too. */
  poolsPrompt: boolean;
  /** Whether a learned layer follows the pooling. */
  hasDenseLayer: boolean;
}

type PoolingConfig = { pooling_mode?: Pooling | Pooling[]; include_prompt?: boolean } & Record<string, unknown>;

/** Most files have a flag for each pooling in place of `pooling_mode`. */
const POOLING_FLAGS: Record<string, Pooling> = {
  pooling_mode_cls_token: 'cls',
  pooling_mode_max_tokens: 'max',
  pooling_mode_mean_tokens: 'mean',
  pooling_mode_mean_sqrt_len_tokens: 'mean_sqrt_len_tokens',
  pooling_mode_weightedmean_tokens: 'weightedmean',
  pooling_mode_lasttoken: 'lasttoken',
};

export async function statedUse({ json }: ModelFiles): Promise<StatedUse> {
  const modules = (await json<{ type: string; path: string }[]>('modules.json')) ?? [];
  const path = modules.find(({ type }) => type.endsWith('.Pooling'))?.path ?? '';
  // The path becomes part of one in the cache, so it must not lead elsewhere.
  const config = (await json<PoolingConfig>(`${/^[\w-]+$/.test(path) ? path : '1_Pooling'}/config.json`)) ?? {};
  const flagged = Object.entries(POOLING_FLAGS).flatMap(([flag, pooling]) => (config[flag] ? [pooling] : []));

  type Prompts = { prompts?: Record<string, string>; default_prompt_name?: string };
  const { prompts, default_prompt_name: usual } = (await json<Prompts>('config_sentence_transformers.json')) ?? {};
  // An item's text is a document, and not a query.
  const candidates = [usual ?? '', 'document', 'passage', 'corpus'].map((name) => prompts?.[name]);
  return {
    poolings: [config.pooling_mode ?? flagged].flat(),
    prompt: candidates.find(Boolean) ?? '',
    poolsPrompt: config.include_prompt !== false,
    hasDenseLayer: modules.some(({ type }) => type.endsWith('.Dense')),
  };
}
