import type { ShelfKind, ShelfOptions } from '@rec/models';
import type { Command } from 'commander';
import { addItemFlags } from '../flags/data';
import { addPlacementFlags } from '../flags/model';
import { list, repeated, wholeNumber } from '../flags/parsers';
import { addRuleFlags, identify, identifyListed, identifyOne, openWithRules, type RuleFlags } from '../flags/rules';
import { printList, titled } from '../output/lists';
import { print, printJson } from '../output/text';

interface Flags extends RuleFlags {
  shelves?: ShelfOptions[];
  item?: string;
  cart?: string[];
  json?: boolean;
}

/** Such as `again:4,new`. The library checks the kinds. */
function shelves(text: string, earlier: ShelfOptions[] = []): ShelfOptions[] {
  const more = list(text).map((entry) => {
    const [kind, k] = entry.split(/[:=]/);
    return { kind: kind as ShelfKind, k: k === undefined ? undefined : wholeNumber(1)(k) };
  });
  return [...earlier, ...more];
}

function usualShelves({ item, cart }: Flags): string {
  if (item !== undefined) return 'similar,with';
  return cart ? 'with,again,new' : 'again,new,trending';
}

async function page(path: string, words: string[], flags: Flags): Promise<void> {
  const { model, rules } = await openWithRules(path, flags);
  const { k, variety, exclude, only, where, maxPer, explain } = rules;
  const filled = await model.page(await identify(model, words), {
    ...{ exclude, only, where, maxPer, explain },
    shelves: (flags.shelves ?? shelves(usualShelves(flags))).map((shelf) => ({ ...shelf, variety, k: shelf.k ?? k })),
    item: flags.item === undefined ? undefined : await identifyOne(model, flags.item),
    cart: await identifyListed(model, flags.cart),
  });
  if (flags.json) return printJson(filled.map(({ kind, items }) => ({ kind, items: titled(items, model) })));
  for (const [place, { kind, items }] of filled.entries()) {
    await print([...(place > 0 ? [''] : []), items.length > 0 ? `${kind}:` : `${kind}: nothing fits.`]);
    if (items.length > 0) await printList(items, model, rules);
  }
}

export function addPage(program: Command): void {
  const kinds = 'for-you, again, new, trending, with or similar, each with any length of its own, as in again:4,new';
  const command = program
    .command('page')
    .description('fill several shelves for a history, with no item twice')
    .argument('<model>', 'a file saved by rec train')
    .argument('[items...]', 'the history, oldest first, as ids or titles')
    .option('--shelves <kinds>', `${kinds}; default: again,new,trending, or those that suit --item or --cart`, shelves)
    .option('--k <n>', 'the length of a shelf', wholeNumber(1), 6)
    .option('--item <item>', 'the product whose page this is')
    .option('--cart <items>', 'an open order, as ids or titles with commas between (repeatable)', repeated)
    .option('--json', 'print the result as JSON');
  addItemFlags(addRuleFlags(addPlacementFlags(command), { paged: false })).action(page);
}
