import { checkOptions, rule } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { readBytes } from '#platform';
import { modelName } from './base/model-class';
import { restoreModel, type ModelClass, type Recommender } from './base/recommender';
import { PLACEMENT_RULES, type Placement } from './contract/model';
import { decodeModel } from './files/model-file';
import { MODELS } from './registry';

export interface LoadOptions extends Placement {
  /** Your own model classes. */
  models?: readonly ModelClass[] | Record<string, ModelClass>;
}

const CLASSES = rule(
  'a list of model classes',
  (value) => typeof value === 'object' && Object.values(value ?? 'x').every((c) => typeof c === 'function'),
);

/** Opens the bytes of any model file. */
export async function fromBytes(bytes: Uint8Array | ArrayBuffer, options: LoadOptions = {}): Promise<Recommender> {
  checkOptions('load', options, { ...PLACEMENT_RULES, models: CLASSES });
  const { models = [], ...placement } = options;
  const file = decodeModel(bytes);
  const Model = [...Object.values(models), ...Object.values(MODELS)].find((Class) => modelName(Class) === file.model);
  if (!Model)
    throw new Error(
      `The file holds a model named ${show(file.model)}, which is not built in. Pass its class in { models }.`,
    );
  return restoreModel(Model, file, placement, Object.values(models));
}

/** Opens any model file. */
export async function load(path: string | URL, options: LoadOptions = {}): Promise<Recommender> {
  if (ArrayBuffer.isView(path) || path instanceof ArrayBuffer)
    throw new TypeError("load takes a file's path. Open its bytes with fromBytes.");
  const bytes = await readBytes(path);
  try {
    return await fromBytes(bytes, options);
  } catch (cause) {
    throw new Error(`Cannot load ${path}. ${(cause as Error).message}`, { cause });
  }
}
