import type { Command } from 'commander';
import { addItemFlags } from '../flags/data';
import { addPlacementFlags } from '../flags/model';
import { wholeNumber } from '../flags/parsers';
import { addRuleFlags, openWithRules, type RuleFlags } from '../flags/rules';
import { printList } from '../output/lists';
import { lookUp } from '../titles';

async function similar(path: string, word: string, flags: RuleFlags & { json?: boolean }): Promise<void> {
  const { model, titles, rules } = await openWithRules(path, flags);
  const { id, hint } = lookUp(word, titles);
  if (id === undefined) throw new Error(`The model does not know the item '${word}'.${hint}`);
  await printList(await model.similar(id, rules), titles, rules, flags.json);
}

export function addSimilar(program: Command): void {
  const command = program
    .command('similar')
    .description('list the items that are most like one item')
    .argument('<model>', 'a file saved by rec train')
    .argument('<item>', 'an id or a title')
    .option('--k <n>', 'the length of the list', wholeNumber(1), 10)
    .option('--json', 'print the result as JSON');
  addItemFlags(addRuleFlags(addPlacementFlags(command))).action(similar);
}
