import { oneOf, option, withDefault, type Declarations } from '@rec/data/internal/options';
import type { ModelDeclaration } from '../contract/declaration';
import { SETTING_RULES } from '../contract/setting-rules';
import type { Preset } from '../contract/settings';

const PRESET: Declarations<Preset> = {
  preset: option(
    oneOf(['paper']),
    "'paper' gives the published architecture and settings, which other options override",
  ),
};

/** For a network whose rows can see later ones, so that it learns one target from each prefix. */
export const BY_PREFIX = {
  subsequences: withDefault(SETTING_RULES.subsequences, { default: 'prefix' }),
  targets: option(
    SETTING_RULES.targets,
    'which items of a sequence are predicted; this model can only learn the last',
    {
      default: 'last',
    },
  ),
};

/** A network takes the common options and `own`, which may also declare common ones anew. */
export function declareNetwork(summary: string, own: ModelDeclaration['options'] = {}): ModelDeclaration {
  // Its own options are spread twice, so that they come first in the help and still override.
  return { summary, trainsInEpochs: true, options: { ...PRESET, ...own, ...SETTING_RULES, ...own } };
}
