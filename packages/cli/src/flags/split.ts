import {
  leaveOneOut,
  splitByTime,
  splitByUser,
  type Dataset,
  type Split,
  type TimeSplitOptions,
  type UserSplitOptions,
} from '@rec/data';
import { Option, type Command } from 'commander';
import { number, wholeNumber } from './parsers';

export interface SplitFlags extends Omit<TimeSplitOptions, 'targets'>, Omit<UserSplitOptions, 'seed'> {
  split?: 'leave-one-out' | 'time' | 'user';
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
  const kinds = new Option('--split <kind>', 'default: leave-one-out');
  command.optionsGroup('Holding data out:').addOption(kinds.choices(['leave-one-out', 'time', 'user']));
  for (const [flag] of DETAILS) command.addOption(flag);
  return command;
}

export function splitData(data: Dataset, flags: SplitFlags): Split {
  const { split = 'leave-one-out', testShare, validShare, testFrom, validFrom, historyShare } = flags;
  for (const [flag, splits] of DETAILS) {
    if (flag.attributeName() in flags && !splits.includes(split))
      throw new Error(`${flag.long} needs --split ${splits.join(' or ')}.`);
  }
  if (split === 'time')
    return splitByTime(data, { testShare, validShare, testFrom, validFrom, targets: flags.timeTargets });
  if (split === 'user') return splitByUser(data, { testShare, validShare, historyShare, seed: flags.splitSeed });
  return leaveOneOut(data);
}
