/** The options of every model, from the same table that `rec models` prints. A test holds that table to the library. */
import {
  defaultOf,
  NETWORK_OPTIONS,
  type OptionGuide,
  type OptionGuides,
} from '../../packages/cli/src/guide/common-options';
import { MODEL_GUIDES } from '../../packages/cli/src/guide/models';

function table(options: [name: string, guide: OptionGuide][]): string {
  const rows = options.map(([name, guide]) => `| \`${name}\` | ${defaultOf(guide)} | ${guide.meaning} |`);
  return ['| Option | Default | Meaning |', '| - | - | - |', ...rows].join('\n');
}

function isCommon([name, guide]: [string, OptionGuide]): boolean {
  const common = (NETWORK_OPTIONS as OptionGuides)[name];
  return common !== undefined && defaultOf(common) === defaultOf(guide) && guide.meaning.endsWith(common.meaning);
}

export function optionsPage(): string[] {
  const sections = Object.entries(MODEL_GUIDES).flatMap(([name, { description, options }]) => {
    const isNetwork = 'dim' in options;
    const own = Object.entries(options).filter((option) => !(isNetwork && isCommon(option)));
    const common = isNetwork ? ' It also takes [the options of every network](#every-network).' : '';
    return [`## ${name}`, `${description[0].toUpperCase()}${description.slice(1)}.${common}`, table(own)];
  });
  return [
    '# Model options',
    "Pass them to a model's constructor, or as `--set option=value`. None is required. `npx rec models NAME` prints the same.",
    '## Every network',
    table(Object.entries(NETWORK_OPTIONS)),
    ...sections,
  ];
}
