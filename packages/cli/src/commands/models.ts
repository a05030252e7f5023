import type { Command } from 'commander';
import { defaultOf } from '../guide/common-options';
import { MODEL_GUIDES } from '../guide/models';
import { print, printJson, table } from '../output/text';

function asJson(name: string): object {
  const { description, options } = MODEL_GUIDES[name];
  return { name, description, options: Object.entries(options).map(([option, guide]) => ({ name: option, ...guide })) };
}

async function showModels(name: string | undefined, { json }: { json?: boolean }): Promise<void> {
  const names = Object.keys(MODEL_GUIDES);
  if (name === undefined) {
    if (json) return printJson(names.map(asJson));
    const rows = names.map((model) => [model, MODEL_GUIDES[model].description]);
    return print([...table(rows), '', "rec models NAME lists a model's options, with their defaults."]);
  }
  const model = name.toLowerCase();
  if (!names.includes(model)) throw new Error(`There is no model '${name}'. The models are ${names.join(', ')}.`);
  if (json) return printJson(asJson(model));
  const { description, options } = MODEL_GUIDES[model];
  const rows = Object.entries(options).map(([option, guide]) => [option, defaultOf(guide), guide.meaning]);
  await print([
    `${model}: ${description}`,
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
