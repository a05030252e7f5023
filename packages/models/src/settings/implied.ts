import { subsequences, type Dataset, type Fragments } from '@rec/data';
import type { Settings } from '../contract/settings';

/** The settings that follow from the others, unless they are chosen themselves. */
type Implied = Pick<
  Settings,
  'heads' | 'targets' | 'subsequences' | 'window' | 'loss' | 'negatives' | 'logQ' | 'shareNegatives'
>;

/** All the settings that follow from no other. */
export type BaseSettings = Omit<Settings, keyof Implied>;

/** Fills in the settings that follow from the others. It is given no data, so a preset may use it. */
export function withImplied<Chosen extends BaseSettings & Partial<Implied>>(
  chosen: Chosen,
  causal: boolean,
): Chosen & Settings {
  const { dim, maxLength, sampler, sparse } = chosen;
  const targets = chosen.targets ?? (causal ? 'all' : 'last');
  const loss = chosen.loss ?? (sparse || sampler !== 'uniform' ? 'sampled-softmax' : 'softmax');
  const negatives = chosen.negatives ?? (loss === 'bce' || loss === 'bpr' ? 1 : 256);
  const implied: Implied = {
    heads: dim % 2 === 0 ? 2 : 1,
    targets,
    subsequences: targets === 'last' ? 'prefix' : 'chunk',
    window: targets === 'masked' ? maxLength : maxLength + 1,
    loss,
    negatives,
    logQ: Number(loss === 'sampled-softmax' && (sampler === 'popularity' || sampler === 'in-batch')),
    shareNegatives: negatives >= 16 && sampler !== 'unseen' ? 32 : 1,
  };
  return { ...implied, ...chosen };
}

/** The sequences that the settings cut from the data. It throws if there are none. */
export function trainingSequences(data: Dataset, { subsequences: mode, window, step, keepTail }: Settings): Fragments {
  const fragments = subsequences(data, { mode, window, step, keepTail });
  if (fragments.end.length > 0) return fragments;
  throw new RangeError(
    `No history fills a window of ${window} events, so there is nothing to train on. Lower window, or set keepTail.`,
  );
}
