import type { Dataset } from '@rec/data';
import type { Settings } from '../options';
import { SASRec, type SASRecSettings } from './sasrec';

/** gSASRec (Petrov and Macdonald, 2023): SASRec under gBCE, which undoes the overconfidence of negative sampling. */
export class GSASRec extends SASRec {
  static override readonly modelName: string = 'gsasrec';

  protected override defaults(): Partial<Settings & SASRecSettings> {
    return { ...super.defaults(), loss: 'gbce' };
  }

  protected override paper(data: Dataset): Partial<Settings & SASRecSettings> {
    return {
      ...super.paper(data),
      dim: 128,
      maxLength: 200,
      dropout: 0.5,
      scaleInput: false,
      tied: false,
      init: 'pytorch',
      loss: 'gbce',
      negatives: 256,
      t: 0.75,
      sampler: 'uniform',
      shareNegatives: 1,
      beta2: 0.999,
      epochs: 10_000,
      patience: 200,
    };
  }
}
