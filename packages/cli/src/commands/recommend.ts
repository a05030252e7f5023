import { writeOutput } from '@rec/data/internal/files';
import type { RecommendOptions, SampleOptions } from '@rec/models';
import { Option, type Command } from 'commander';
import { addDataFlags, announce, readData } from '../flags/data';
import { addPlacementFlags } from '../flags/model';
import { checkOutput } from '../flags/output-file';
import { assignments, number, repeated, wholeNumber } from '../flags/parsers';
import { addRuleFlags, identify, identifyListed, openWithRules, type RuleFlags } from '../flags/rules';
import { FORMATS, printDraws, printList, userText } from '../output/lists';
import { showProgress } from '../output/progress';
import { counted, note, printText } from '../output/text';
import { together } from '../ranks';

interface Flags extends RuleFlags, Pick<SampleOptions, 'draws' | 'seed' | 'noiseScale'> {
  input?: string;
  out?: string;
  format?: (typeof FORMATS)[number];
  cart?: string[];
  includeSeen?: boolean;
  excludeSeen?: boolean;
  probabilities?: boolean;
  time?: string;
  profile?: RecommendOptions['profile'];
  json?: boolean;
}

async function checkFlags(path: string, words: string[], flags: Flags): Promise<void> {
  const { input, out, format, time } = flags;
  if (flags.draws === undefined && (flags.seed ?? flags.noiseScale) !== undefined)
    throw new Error('--seed and --noise-scale need --draws N.');
  if (input !== undefined) {
    if (flags.draws !== undefined) throw new Error('--draws is for one history, so it does not go with --input.');
    if (words.length > 0) throw new Error('Give either items or --input, not both.');
    if (out !== undefined) await checkOutput(out, [input], flags, path);
  } else if (time !== undefined) {
    throw new Error('--time needs --input: it is compared with the times of the events, which bare items lack.');
  } else if (out !== undefined || format) {
    throw new Error(`${format ? '--format' : '--out'} needs --input: it is for the lists of many users.`);
  }
}

function formatOf({ json, format, out }: Flags): Parameters<typeof userText>[1] {
  if (json) return 'json';
  if (format) return format;
  if (out === undefined || /\.tsv$/i.test(out)) return 'tsv';
  return /\.(jsonl|ndjson)$/i.test(out) ? 'json' : 'csv';
}

async function recommend(path: string, words: string[], flags: Flags): Promise<void> {
  const { input, out, includeSeen, probabilities, time, profile, json } = flags;
  await checkFlags(path, words, flags);
  const { model, rules } = await openWithRules(path, flags);
  const excludeSeen = includeSeen ? false : flags.excludeSeen;
  const readsProfile = profile !== undefined && model.info().profileFields.length > 0;
  if (profile && !readsProfile) note('warning: this model reads no profile, so --profile changes nothing.');
  const cart = await identifyListed(model, flags.cart);
  const options = { ...rules, excludeSeen, probabilities, time, ...(cart && { cart }), ...(profile && { profile }) };

  if (input === undefined) {
    const history = await identify(model, words);
    if (words.length > 0 && history.length === 0 && !cart?.length && !readsProfile)
      note("With no known item to go on, this is a new visitor's list.");
    if (flags.draws === undefined) return printList(await model.recommend(history, options), model, options, json);
    const { DiffuRec } = await import('@rec/models');
    if (!(model instanceof DiffuRec))
      throw new Error(
        `${path} holds ${model.name}, which always gives one list. For --draws, train with --model diffurec.`,
      );
    const { draws, seed, noiseScale } = flags;
    return printDraws(await model.sample(history, { ...options, draws, seed, noiseScale }), model, options, json);
  }
  const data = announce(await readData(input, flags));
  const { recommendAll } = await import('@rec/workflow');
  const show = showProgress();
  // A bar would get in the way of printed lists.
  const onProgress: typeof show = (progress) => (out !== undefined || progress.kind !== 'share') && show(progress);
  const text = userText(recommendAll(model, data, { ...options, onProgress }), formatOf(flags), model, options);
  await together(async ({ rank }) => {
    if (out !== undefined && rank === 0) return writeOutput(out, text);
    for await (const piece of text) await printText(piece);
  });
  if (out !== undefined) note(`Wrote the lists of ${counted(data.users.size, 'user')} to ${out}`);
}

export function addRecommend(program: Command): void {
  const format = new Option(
    '--format <name>',
    'with --input; default: tsv when printed, and csv for --out unless it ends in .tsv or .jsonl',
  );
  const command = program
    .command('recommend')
    .description('list the next items for a history')
    .argument('<model>', 'a file saved by rec train')
    .argument('[items...]', 'the history, oldest first, as ids or titles')
    .option('--k <n>', 'the length of the list', wholeNumber(1), 10)
    .option('--input <data>', 'recommend for every user of this file')
    .option('--out <file>', 'with --input: write the lists to this file, as CSV')
    .addOption(format.choices(FORMATS).conflicts('json'))
    .option(
      '--cart <items>',
      'list what goes with an open order: ids or titles with commas between (repeatable)',
      repeated,
    )
    .option('--include-seen', 'allow items of the history; the default where people come back to them')
    .addOption(new Option('--exclude-seen', 'leave out items of the history').conflicts('includeSeen'))
    .option('--draws <n>', 'with diffurec: print n lists, each from other noise', wholeNumber(1))
    .option('--seed <n>', 'with --draws: of the noise; default: 0', wholeNumber(0))
    .option('--noise-scale <x>', 'with --draws: more gives lists that differ more; default: 0.1', number)
    .option('--probabilities', 'give probabilities in place of scores; auto has none')
    .option('--time <date>', "with --input: when the request is made; default: at each history's last event")
    .option(
      '--profile <field=value>',
      "the person's profile, for a model trained with --profiles (repeatable)",
      assignments,
    )
    .option('--json', 'print the result as JSON; with --input, a line for each user');
  addDataFlags(addRuleFlags(addPlacementFlags(command))).action(recommend);
}
