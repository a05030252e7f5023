import type { ModelClass } from '../base/recommender';
import type { ModelDeclaration } from '../contract/declaration';
import { BERT4Rec } from './bert4rec';
import { BSARec } from './bsarec';
import { DiffuRec } from './diffurec/diffurec';
import { ESASRec } from './esasrec';
import { FMLPRec } from './fmlprec';
import { GCSAN } from './gcsan';
import { GRU4Rec } from './gru4rec';
import { GSASRec } from './gsasrec';
import { HSTU } from './hstu';
import { MCLSR } from './mclsr/mclsr';
import { RecLM } from './reclm';
import { SASRec } from './sasrec';

/** The built-in models that train a network, by the names that files and the command line use. */
export const NETWORKS: Readonly<Record<string, ModelClass & { declaration: ModelDeclaration }>> = {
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
};
