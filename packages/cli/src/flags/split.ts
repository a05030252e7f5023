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
import type { CompareOptions } from '@rec/workflow';
import { COMPARING } from '@rec/workflow/internal';
import { Option, type Command } from 'commander';
import { flagOf } from './declared';
import { lists, number, wholeNumber } from './parsers';

export interface SplitFlags
  extends Omit<TimeSplitOptions, 'targets'>, Omit<UserSplitOptions, 'seed'>, Pick<CompareOptions, 'dates' | 'days'> {
  split?: Extract<CompareOptions['split'], string>;
  timeTargets?: TimeSplitOptions['targets'];
  splitSeed?: number;
}

const share = (flags: string, help: string): Option => new Option(flags, help).argParser(number);
const TARGETS = ['last', 'first', 'each', 'all'];

/** Each flag, and the splits that take it. */
const DETAILS: [Option, string[]][] = [
  [share('--test-share <x>', 'time, user: the share of the events or users to test on; default 0.1'), ['time', 'user']],
  [share('--valid-share <x>', 'time, user: the share to validate on; default 0.1'), ['time', 'user']],
  [new Option('--test-from <date>', 'time: when the test period starts'), ['time', 'replay']],
  [new Option('--valid-from <date>', 'time: when the validation period starts'), ['time']],
  [new Option('--time-targets <which>', "time: which of a user's events to predict").choices(TARGETS), ['time']],
  [share('--history-share <x>', "user: the part of a user's events that is history; default 0.8"), ['user']],
  [new Option('--split-seed <n>', 'user: chooses the held-out users; default 0').argParser(wholeNumber(0)), ['user']],
];

export function addSplitFlags(command: Command, { replays }: { replays: boolean }): Command {
  const fixed = new Option('--split <kind>', 'default: last-basket if the data has baskets, else leave-one-out');
  command.optionsGroup('Holding data out:');
  if (replays) {
    command
      .addOption(flagOf('--split <kind>', COMPARING.split))
      .addOption(flagOf('--dates <list>', COMPARING.dates).argParser(lists).conflicts('testFrom'))
      .addOption(flagOf('--days <x>', COMPARING.days).argParser(number));
  } else command.addOption(fixed.choices(['leave-one-out', 'last-basket', 'time', 'user']));
  for (const [flag] of DETAILS) command.addOption(flag);
  return command;
}

/** How to make the one fixed split that the flags ask for, if they ask for one. */
export function splitterOf(flags: SplitFlags): ((data: Dataset) => Split) | undefined {
  const { split, testShare, validShare, testFrom, validFrom, historyShare } = flags;
  for (const [flag, splits] of DETAILS) {
    if (flag.attributeName() in flags && !splits.includes(split ?? ''))
      throw new Error(`${flag.long} needs --split ${splits.join(' or ')}.`);
  }
  if (split === 'time')
    return (data) => splitByTime(data, { testShare, validShare, testFrom, validFrom, targets: flags.timeTargets });
  if (split === 'user')
    return (data) => splitByUser(data, { testShare, validShare, historyShare, seed: flags.splitSeed });
  if (split === 'last-basket') return leaveLastBasketOut;
  return split === 'leave-one-out' ? leaveOneOut : undefined;
}
