import { checkOptions, rule, show } from '@rec/data/internal';
import { readBytes } from '#platform';
import { BERT4Rec } from '../models/bert4rec';
import { BSARec } from '../models/bsarec';
import { DiffuRec } from '../models/diffurec';
import { ESASRec } from '../models/esasrec';
import { FMLPRec } from '../models/fmlprec';
import { GCSAN } from '../models/gcsan';
import { GRU4Rec } from '../models/gru4rec';
import { GSASRec } from '../models/gsasrec';
import { HSTU } from '../models/hstu';
import { MCLSR } from '../models/mclsr';
import { Popularity } from '../models/popularity';
import { RecLM } from '../models/reclm';
import { SASRec } from '../models/sasrec';
import { TGH } from '../models/tgh';
import {
  modelName,
  PLACEMENT_RULES,
  restoreModel,
  type ModelClass,
  type Placement,
  type Recommender,
} from '../recommender';
import { decodeModel } from './model-file';

/** The built-in models, by the names that files and the command line use. */
export const MODELS: Readonly<Record<string, ModelClass>> = {
  sasrec: SASRec,
  gsasrec: GSASRec,
  esasrec: ESASRec,
  bert4rec: BERT4Rec,
  reclm: RecLM,
  hstu: HSTU,
  gru4rec: GRU4Rec,
  fmlprec: FMLPRec,
  bsarec: BSARec,
  diffurec: DiffuRec,
  gcsan: GCSAN,
  mclsr: MCLSR,
  tgh: TGH,
  popularity: Popularity,
};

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
