import type { Command } from 'commander';
import { addItemFlags } from '../flags/data';
import { addPlacementFlags } from '../flags/model';
import { wholeNumber } from '../flags/parsers';
import { addRuleFlags, identifyOne, openWithRules, type RuleFlags } from '../flags/rules';
import { printList } from '../output/lists';

async function similar(path: string, word: string, flags: RuleFlags & { json?: boolean }): Promise<void> {
  const { model, rules } = await openWithRules(path, flags);
  await printList(await model.similar(await identifyOne(model, word), rules), model, rules, flags.json);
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
