/** The options of every model, from the declarations that also check them and that `rec models` prints. */
import { defaultText, helpText, type Option } from '@rec/data/internal/options';
import { MODELS, SequenceModel } from '@rec/models';

type Row = [name: string, declared: Option];

function table(options: Row[]): string {
  const rows = options.map(([name, declared]) => `| \`${name}\` | ${defaultText(declared)} | ${helpText(declared)} |`);
  return ['| Option | Default | Meaning |', '| - | - | - |', ...rows].join('\n');
}

const COMMON = SequenceModel.declaration.options;

/** Auto's options for its network put a few words before the common meaning. */
function isCommon([name, declared]: Row): boolean {
  const common = COMMON[name];
  return common && defaultText(common) === defaultText(declared) && helpText(declared).endsWith(helpText(common));
}

export function optionsPage(): string[] {
  const sections = Object.entries(MODELS).flatMap(([name, { declaration }]) => {
    const { summary, options, trainsInEpochs } = declaration;
    const own = Object.entries(options).filter((row) => !(trainsInEpochs && isCommon(row)));
    const common = trainsInEpochs ? ' It also takes [the options of every network](#every-network).' : '';
    return [`## ${name}`, `${summary[0].toUpperCase()}${summary.slice(1)}.${common}`, table(own)];
  });
  return [
    '# Model options',
    "Pass them to a model's constructor, or as `--set option=value`. None is required. `npx rec models NAME` prints the same.",
    '## Every network',
    table(Object.entries(COMMON)),
    ...sections,
  ];
}
