import { checkOptions, rule, show } from '@rec/data/internal';
import { readBytes } from '#platform';
import { Auto } from '../models/auto';
import { NETWORKS } from '../models/networks';
import { PCTM } from '../models/pctm';
import { Popularity } from '../models/popularity';
import { TGH } from '../models/tgh';
import { TopFreq } from '../models/topfreq';
import {
  modelName,
  PLACEMENT_RULES,
  restoreModel,
  type ModelClass,
  type Placement,
  type Recommender,
} from '../recommender';
import { decodeModel } from './model-file';

/** The built-in models, by the names that files and the command line use. A spread would keep them in every bundle. */
export const MODELS: Readonly<Record<string, ModelClass>> = /* @__PURE__ */ Object.assign({}, NETWORKS, {
  tgh: TGH,
  popularity: Popularity,
  topfreq: TopFreq,
  pctm: PCTM,
  auto: Auto,
});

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
  const bytes = await readBytes(path);
  return fromBytes(bytes, options).catch((cause) =>
    Promise.reject(new Error(`Cannot load ${path}. ${cause.message}`, { cause })),
  );
}
