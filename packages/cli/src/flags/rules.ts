import type { Recommender, SimilarOptions } from '@rec/models';
import { Option, type Command } from 'commander';
import { note } from '../output/text';
import { identify, titlesOf, type Titles } from '../titles';
import { readItemFile, type DataFlags } from './data';
import type { PlacementFlags } from './model';
import { assignments, lists, wholeNumber } from './parsers';
import { conditions } from './where';

/** The flags of every command that prints a list. */
export interface RuleFlags
  extends DataFlags, PlacementFlags, Pick<SimilarOptions, 'k' | 'offset' | 'where' | 'maxPer' | 'explain'> {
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

/** Those of --attributes, and any that a rule names and the model lacks. */
function attributesToRead(
  model: Recommender,
  { items, attributes = [], where, maxPer }: RuleFlags,
): string[] | undefined {
  const stored = model.info().attributes;
  const others = Object.keys({ ...where, ...maxPer }).filter((name) => !attributes.includes(name));
  const stale = others.filter((name) => stored.includes(name) && name !== 'category');
  if (items !== undefined && stale.length > 0)
    note(`Using the model's own ${stale.join(', ')}. Pass --attributes ${stale.join(',')} to read them from ${items}.`);
  const names = [...attributes, ...others.filter((name) => !stored.includes(name))];
  return names.length > 0 ? names : undefined;
}

export function addRuleFlags(command: Command): Command {
  return command
    .optionsGroup('Business rules:')
    .option('--exclude <items>', 'leave these out: ids or titles with commas between (repeatable)', lists)
    .option('--only <items>', 'rank these alone (repeatable)', lists)
    .option(
      '--where <condition>',
      "such as brand=acme,zed or brand!=acme or price=5..20 or 'stock>0' (repeatable)",
      conditions,
    )
    .option('--max-per <attribute=n>', 'at most n items for each value, such as brand=2 (repeatable)', limits)
    .option('--offset <n>', 'pass over n entries, for a later page', wholeNumber(0))
    .option('--explain', 'give the reason for each entry')
    .addOption(attributesFlag());
}

/** Loads a model, brings its titles and attributes up to date from --items, and turns the flags into its options. */
export async function openWithRules(
  path: string,
  flags: RuleFlags,
): Promise<{ model: Recommender; titles: Titles; rules: SimilarOptions }> {
  const { k, offset, where, maxPer, explain, threads, device } = flags;
  const { load } = await import('@rec/models');
  const model = await load(path, { threads, device });
  checkAttributesFlag(flags);
  const file = await readItemFile({ ...flags, attributes: attributesToRead(model, flags) });
  if (file && (where || maxPer)) await model.setAttributes(file);
  const titles = titlesOf(model, file);
  const exclude = flags.exclude && identify(flags.exclude, titles);
  const only = flags.only && identify(flags.only, titles);
  return { model, titles, rules: { k, offset, where, maxPer, explain, exclude, only } };
}
