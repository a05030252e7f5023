import { toDataset, type DatasetInput } from '@rec/data';
import { checkWritable } from '@rec/data/internal/files';
import { checkOptions } from '@rec/data/internal/options';
import { COMPARING, REPLAYING, type CompareOptions, type ReplayOptions } from '../options';
import { note } from '../progress';
import { onFirstRank } from '../ranks';
import { suitsReplay } from '../replay/calendar';
import { compareOnReplay, type Replay } from '../replay/replay';
import { everyPlan, hasPreset, isTrained } from '../search/choice';
import { asModelsSeeIt } from './events';
import { prepareJournal } from './journal';
import { compareOnHoldout } from './on-holdout';
import type { Comparison } from './outcome';

/** What was asked for that only one fixed split can give, if anything. */
function needsHoldout({ models = [], refit, sampled, requestTime, save }: CompareOptions): string | undefined {
  if (models.some(isTrained)) return 'testing a saved model';
  if (save !== undefined) return 'saving the tested model';
  if (sampled !== undefined) return 'ranking against sampled negatives';
  if (requestTime !== undefined) return 'choosing the time of the requests';
  return refit ? 'a refit' : undefined;
}

/** Refuses what `compare` would, so that a program can know of a wrong model or option before it reads any data. */
export function checkComparison(options: CompareOptions): void {
  checkOptions('compare', options, COMPARING);
  everyPlan(options);
  const { models, split, dates, days, seeds = 1 } = options;
  const trainsNone = models?.every(isTrained);
  const hasCalendar = (dates ?? days) !== undefined;
  const need = needsHoldout(options);
  const problem = [
    options.sampleBy && !options.sampled && 'How negatives are drawn matters only with a number of sampled negatives.',
    options.refit &&
      models?.some(isTrained) &&
      'A refit trains again after validation, so it cannot test a saved model.',
    trainsNone && options.save !== undefined && 'Only a model that is trained here can be saved: name one.',
    trainsNone && seeds > 1 && 'More seeds repeat the training, and a saved model is not trained: name another.',
    options.resume && options.checkpoint === undefined && 'Resuming needs the folder of a checkpoint.',
    hasCalendar && split !== undefined && split !== 'replay' && 'Dates and days are for a replay, and no other split.',
    (hasCalendar || split === 'replay') &&
      need &&
      `A replay trains afresh at each date, so ${need} needs another split.`,
  ].find(Boolean);
  if (problem) throw new RangeError(problem as string);
}

/**
 * Trains the models and the baselines, tests them on events that none has seen, and says which to use. A log with
 * enough dates is replayed, unless it follows the papers' protocol or `split` says otherwise.
 */
export async function compare(input: DatasetInput, options: CompareOptions = {}): Promise<Comparison> {
  checkComparison(options);
  const { models, split, dates, days, checkpoint, resume = false, save } = options;
  options.signal?.throwIfAborted();
  if (save !== undefined) await onFirstRank(() => checkWritable(save));
  if (checkpoint !== undefined) await onFirstRank(() => prepareJournal(checkpoint, resume, options));

  const saved = models?.filter(isTrained) ?? [];
  const { data, items } = asModelsSeeIt(toDataset(input), options.items, hasPreset(options));
  options = { ...options, items };
  if (split === 'replay' || (dates ?? days) !== undefined) return compareOnReplay(data, options);
  if (split === undefined && !data.everyEvent && suitsReplay(data)) {
    const need = needsHoldout(options);
    if (!need) return compareOnReplay(data, options);
    note(options, `The log is not replayed, as ${need} needs one fixed split.`);
  }
  return compareOnHoldout(data, saved, options);
}

/**
 * Tests models as a shop deploys them: at each of several dates they learn from all before it, and are scored on the
 * window after it. The next order, first purchases, new visitors and carts are each judged beside their best simple peer.
 */
export async function replay(input: DatasetInput, options: ReplayOptions = {}): Promise<Replay> {
  checkOptions('replay', options, REPLAYING);
  return (await compare(input, { ...options, split: 'replay' })) as Replay;
}
