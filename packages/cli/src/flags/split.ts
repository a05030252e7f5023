import {
  leaveLastBasketOut,
  leaveOneOut,
  splitByTime,
  splitByUser,
  type Dataset,
  type Split,
  type TimeSplitOptions,
  type UserSplitOptions,
} from '@rec/data';
import { hasBaskets } from '@rec/data/internal';
import { Option, type Command } from 'commander';
import { note } from '../output/text';
import { number, wholeNumber } from './parsers';

export interface SplitFlags extends Omit<TimeSplitOptions, 'targets'>, Omit<UserSplitOptions, 'seed'> {
  split?: 'leave-one-out' | 'last-basket' | 'time' | 'user';
  timeTargets?: TimeSplitOptions['targets'];
  splitSeed?: number;
}

/** Each flag, and the splits that take it. */
const DETAILS: [Option, string[]][] = [
  [
    new Option('--test-share <x>', 'of the events (time) or users (user); default 0.1').argParser(number),
    ['time', 'user'],
  ],
  [new Option('--valid-share <x>', 'default 0.1').argParser(number), ['time', 'user']],
  [new Option('--test-from <date>', 'time: when the test period starts'), ['time']],
  [new Option('--valid-from <date>', 'time: when the validation period starts'), ['time']],
  [
    new Option('--time-targets <which>', "time: which of a user's events in a period to predict").choices([
      'last',
      'first',
      'each',
      'all',
    ]),
    ['time'],
  ],
  [
    new Option(
      '--history-share <x>',
      "user: the part of a held-out user's events that is history; default 0.8",
    ).argParser(number),
    ['user'],
  ],
  [new Option('--split-seed <n>', 'user: chooses the held-out users; default 0').argParser(wholeNumber(0)), ['user']],
];

export function addSplitFlags(command: Command): Command {
  const kinds = new Option('--split <kind>', 'default: last-basket if the data has baskets, else leave-one-out');
  command.optionsGroup('Holding data out:').addOption(kinds.choices(['leave-one-out', 'last-basket', 'time', 'user']));
  for (const [flag] of DETAILS) command.addOption(flag);
  return command;
}

/** Whole baskets are held out where there are any, unless no user has enough of them. */
export function defaultSplit(data: Dataset): Split {
  if (!hasBaskets(data)) return leaveOneOut(data);
  const split = leaveLastBasketOut(data);
  if (split.test.user.length === 0) {
    note('The data has baskets, but no user has three, so single events are held out.');
    return leaveOneOut(data);
  }
  note("The data has baskets, so each user's last basket is held out whole, and items bought before are ranked too.");
  return split;
}

export function splitData(data: Dataset, flags: SplitFlags): Split {
  const { split, testShare, validShare, testFrom, validFrom, historyShare } = flags;
  for (const [flag, splits] of DETAILS) {
    if (flag.attributeName() in flags && !splits.includes(split ?? ''))
      throw new Error(`${flag.long} needs --split ${splits.join(' or ')}.`);
  }
  if (split === 'time')
    return splitByTime(data, { testShare, validShare, testFrom, validFrom, targets: flags.timeTargets });
  if (split === 'user') return splitByUser(data, { testShare, validShare, historyShare, seed: flags.splitSeed });
  if (split === 'last-basket') return leaveLastBasketOut(data);
  return split ? leaveOneOut(data) : defaultSplit(data);
}
