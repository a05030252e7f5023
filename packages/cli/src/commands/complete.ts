import type { CompleteOptions } from '@rec/models';
import { Option, type Command } from 'commander';
import { addItemFlags } from '../flags/data';
import { addPlacementFlags } from '../flags/model';
import { repeated, wholeNumber } from '../flags/parsers';
import { identify, openWithRules, type RuleFlags } from '../flags/rules';
import { jsonId } from '../output/lists';
import { counted, note, print, printJson, table } from '../output/text';

interface Flags extends RuleFlags, Pick<CompleteOptions, 'direction' | 'seed'> {
  count: number;
  json?: boolean;
}

async function complete(path: string, words: string[], flags: Flags): Promise<void> {
  const { count, direction, seed } = flags;
  const { model, rules } = await openWithRules(path, flags);
  const { BERT4Rec } = await import('@rec/models');
  if (!(model instanceof BERT4Rec))
    throw new Error(`${path} holds ${model.name}, which reads one way only. Train with --model bert4rec.`);
  const given = await identify(model, words);
  if (given.length === 0) throw new Error('The model knows none of these items, so there is nothing to complete.');
  const sequence = await model.complete(given, { count, direction, seed, exclude: rules.exclude, only: rules.only });
  const added = sequence.length - given.length;
  if (added < count) note(`Only ${counted(added, 'item')} could be added: no other is left.`);

  const entries = sequence.map((item) => ({
    item: jsonId(item),
    title: model.title(item),
    added: !given.includes(item),
  }));
  if (flags.json) return printJson(entries);
  const rows = entries.map(({ item, title = '', added }, place) => [
    `${place + 1}`,
    String(item),
    added ? 'added' : 'given',
    title,
  ]);
  await print(table([['#', 'item', '', entries.some(({ title }) => title) ? 'title' : ''], ...rows]));
}

export function addComplete(program: Command): void {
  const direction = new Option('--direction <end>', 'where to add them; with both, a coin picks the end for each');
  const command = program
    .command('complete')
    .description('grow a list of items at its end, its start or both, with a bert4rec model')
    .argument('<model>', 'a file saved by rec train --model bert4rec')
    .argument('<items...>', 'the list, in order, as ids or titles')
    .option('--count <n>', 'how many items to add', wholeNumber(1), 3)
    .addOption(direction.choices(['after', 'before', 'both']).default('after'))
    .option('--seed <n>', 'of the coin; default: 0', wholeNumber(0))
    .option('--exclude <items>', 'never add these: ids or titles with commas between (repeatable)', repeated)
    .option('--only <items>', 'add these alone (repeatable)', repeated)
    .option('--json', 'print the result as JSON');
  addItemFlags(addPlacementFlags(command)).action(complete);
}
