import { option, withDefault, type Option, type Rule } from '@rec/data/internal/options';
import { COUNTING_OPTIONS } from '../../base/counting-model';
import type { ModelDeclaration } from '../../contract/declaration';
import { SETTING_RULES } from '../../contract/setting-rules';
import { QUICK_SOFTMAX } from '../../settings/defaults';

/** An option that Auto hands to its network, whose own default then holds. */
function passedOn(declared: Option): Option {
  const defaultInWords = declared.defaultInWords ?? declared.default?.toString();
  return option(declared, `for the network: ${declared.meaning}`, { defaultInWords });
}

export function declareAuto(network: Rule): ModelDeclaration {
  const ofNetwork = {
    ...SETTING_RULES,
    ...QUICK_SOFTMAX,
    dim: withDefault(SETTING_RULES.dim, { defaultInWords: '64; 96 with over 100 events an item' }),
    loss: option(
      SETTING_RULES.loss,
      'what training lowers; above 20,000 items, sampled-softmax with 1,024 negatives drawn by popularity',
      { defaultInWords: 'softmax' },
    ),
    seenBias: withDefault(SETTING_RULES.seenBias, { default: false }),
  };
  return {
    summary: 'for any log: counts and a network propose items, and a small ranker orders them',
    trainsInEpochs: true,
    options: {
      network: option(
        network,
        "auto tries a SASRec on a log of sequences, and keeps it if it helps; a model's name always keeps that one; false trains none",
        { defaultInWords: 'auto' },
      ),
      excludeSeen: COUNTING_OPTIONS.excludeSeen,
      ...Object.fromEntries(Object.entries(ofNetwork).map(([name, declared]) => [name, passedOn(declared)])),
      seed: SETTING_RULES.seed,
    },
  };
}
