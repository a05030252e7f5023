import { defaultText, helpText } from '@rec/data/internal/options';
import type { MODELS } from '@rec/models';
import type { Command } from 'commander';
import { print, printJson, table } from '../output/text';

function asJson([name, { declaration }]: [string, (typeof MODELS)[string]]): object {
  const options = Object.entries(declaration.options).map(([option, declared]) => ({
    name: option,
    meaning: helpText(declared),
    default: declared.default,
    rule: declared.defaultInWords,
  }));
  return { name, description: declaration.summary, options };
}

async function showModels(name: string | undefined, { json }: { json?: boolean }): Promise<void> {
  const models = Object.entries((await import('@rec/models')).MODELS);
  if (name === undefined) {
    if (json) return printJson(models.map(asJson));
    const rows = models.map(([model, { declaration }]) => [model, declaration.summary]);
    return print([...table(rows), '', "rec models NAME lists a model's options, with their defaults."]);
  }
  const found = models.find(([model]) => model === name.toLowerCase());
  if (!found)
    throw new Error(`There is no model '${name}'. The models are ${models.map(([model]) => model).join(', ')}.`);
  if (json) return printJson(asJson(found));
  const { summary, options } = found[1].declaration;
  const rows = Object.entries(options).map(([option, declared]) => [option, defaultText(declared), helpText(declared)]);
  await print([
    `${found[0]}: ${summary}`,
    '',
    ...table([['option', 'default', 'meaning'], ...rows]),
    '',
    'Set one with --set option=value. rec info FILE shows the values that a trained model got.',
  ]);
}

export function addModels(program: Command): void {
  program
    .command('models')
    .description("list the models, or one model's options with their meanings and defaults")
    .argument('[name]', 'a model')
    .option('--json', 'print the result as JSON')
    .action(showModels);
}
