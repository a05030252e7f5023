import type { ModelClass } from '../base/recommender';
import type { ModelDeclaration } from '../contract/declaration';
import { BERT4Rec } from './bert4rec';
import { BSARec } from './bsarec';
import { DiffuRec } from './diffurec/diffurec';
import { EASE } from './ease';
import { ESASRec } from './esasrec';
import { FMLPRec } from './fmlprec';
import { GCSAN } from './gcsan';
import { GRU4Rec } from './gru4rec';
import { GSASRec } from './gsasrec';
import { HSTU } from './hstu';
import { MCLSR } from './mclsr/mclsr';
import { PCTM } from './pctm';
import { Popularity } from './popularity';
import { RecLM } from './reclm';
import { SASRec } from './sasrec';
import { TGH } from './tgh/tgh';
import { TopFreq } from './topfreq';
import { Trending } from './trending';

export type BuiltInModel = ModelClass & { readonly modelName: string; readonly declaration: ModelDeclaration };

/** Every built-in model but Auto, which is made from these. */
export const SINGLE_MODELS: readonly BuiltInModel[] = [
  SASRec,
  GSASRec,
  ESASRec,
  BERT4Rec,
  RecLM,
  HSTU,
  GRU4Rec,
  FMLPRec,
  BSARec,
  DiffuRec,
  GCSAN,
  MCLSR,
  TGH,
  Popularity,
  TopFreq,
  PCTM,
  EASE,
  Trending,
];

/** By the names that files and the command line use. Marked as pure, a call leaves the models out of other bundles. */
export function byName(...models: (BuiltInModel | readonly BuiltInModel[])[]): Readonly<Record<string, BuiltInModel>> {
  return Object.fromEntries(models.flat().map((Model) => [Model.modelName, Model]));
}

const isNetwork = (Model: BuiltInModel): boolean => Boolean(Model.declaration.trainsInEpochs);

export const NETWORKS = /* @__PURE__ */ byName(/* @__PURE__ */ SINGLE_MODELS.filter(isNetwork));
