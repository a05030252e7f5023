import type { Id } from '@rec/data';
import type { Recommender, SimilarOptions } from '@rec/models';
import { Option, type Command } from 'commander';
import { note } from '../output/text';
import { readItemFile, type DataFlags } from './data';
import type { PlacementFlags } from './model';
import { assignments, lists, repeated, wholeNumber } from './parsers';
import { conditions } from './where';

/** The flags of every command that prints a list. */
export interface RuleFlags
  extends DataFlags, PlacementFlags, Pick<SimilarOptions, 'k' | 'offset' | 'where' | 'maxPer' | 'explain' | 'variety'> {
  exclude?: string[];
  only?: string[];
}

function limits(text: string, earlier?: Record<string, number>): Record<string, number> {
  const [[name, most]] = Object.entries(assignments(text));
  return { ...earlier, [name]: wholeNumber(1)(most) };
}

export function attributesFlag(): Option {
  const help = 'columns of --items for --where and --max-per, such as brand,price; its categories are always kept';
  return new Option('--attributes <names>', help).argParser(lists);
}

export function checkAttributesFlag({ attributes, items }: DataFlags): void {
  if (attributes && items === undefined) throw new Error('--attributes needs --items FILE, whose columns it names.');
}

export function addRuleFlags(command: Command, { paged = true } = {}): Command {
  command
    .optionsGroup('Business rules:')
    .option('--exclude <items>', 'leave these out: ids or titles with commas between (repeatable)', repeated)
    .option('--only <items>', 'rank these alone (repeatable)', repeated)
    .option(
      '--where <condition>',
      "such as brand=acme,zed or brand!=acme or price=5..20 or 'stock>0' or 'ends>=2024-05-01'; all must hold (repeatable)",
      conditions,
    )
    .option('--max-per <attribute=n>', 'at most n items for each value, such as brand=2 (repeatable)', limits)
    .option('--no-variety', 'allow several variants of one product, such as its sizes')
    .option('--explain', 'give the reason for each entry')
    .addOption(attributesFlag());
  return paged ? command.option('--offset <n>', 'pass over n entries, for a later page', wholeNumber(0)) : command;
}

const didYouMean = (near: string[]): string =>
  near.length > 0 ? ` Did you mean ${near.map((title) => `'${title}'`).join(' or ')}?` : '';

/** The items that ids or titles stand for. It warns of those that the model does not know. */
export async function identify(model: Recommender, words: readonly string[]): Promise<Id[]> {
  const { findItems } = await import('@rec/workflow');
  return findItems(model, words).flatMap(({ item, near }, i) => {
    if (item === undefined) note(`warning: skipped '${words[i]}', which the model does not know.${didYouMean(near)}`);
    return item ?? [];
  });
}

/** The same for the values of a flag such as --cart. Commas part the items, unless the whole value is an id or a title. */
export async function identifyListed(model: Recommender, values?: readonly string[]): Promise<Id[] | undefined> {
  if (!values) return undefined;
  const whole = (await import('@rec/workflow')).findItems(model, values);
  const words = values.flatMap((value, i) => (whole[i].item === undefined ? lists(value) : value));
  return identify(model, words);
}

export async function identifyOne(model: Recommender, word: string): Promise<Id> {
  const [{ item, near }] = (await import('@rec/workflow')).findItems(model, [word]);
  if (item === undefined) throw new Error(`The model does not know the item '${word}'.${didYouMean(near)}`);
  return item;
}

/** Loads a model, makes --items its catalogue, and turns the flags into its options. */
export async function openWithRules(
  path: string,
  flags: RuleFlags,
): Promise<{ model: Recommender; rules: SimilarOptions }> {
  const { k, offset, where, maxPer, explain, threads, device } = flags;
  checkAttributesFlag(flags);
  const { load } = await import('@rec/models');
  const { readItemsFor } = await import('@rec/workflow');
  const model = await load(path, { threads, device });
  const optionalAttributes = Object.keys({ ...where, ...maxPer });
  const items = await readItemFile(flags, (file, options) =>
    readItemsFor(model, file, { ...options, optionalAttributes }),
  );
  if (items) await model.setItems(items, { replace: true });
  const exclude = await identifyListed(model, flags.exclude);
  const only = await identifyListed(model, flags.only);
  return {
    model,
    rules: { k, offset, where, maxPer, explain, variety: flags.variety ? undefined : flags.variety, exclude, only },
  };
}
