// A run that the first release began goes on as it began, although some presets and defaults have changed since.
import type { Ranks } from '@rec/tensor-core';
import { readBytes } from '#platform';
import type { FitOptions } from '../contract/fit-options';
import type { LegacyOptions } from '../contract/model';
import { recordedRun, type RunIdentity } from '../files/checkpoint';

/** Every later checkpoint has this entry in its identity. */
export const EDITION = 'the edition of the defaults';

/** The options that a default or a preset now sets, and that the first release did not have. */
const ADDED = [
  'adamEpsilon',
  'biasCorrection',
  'decayEpochs',
  'maxSteps',
  'minGain',
  'randomWindow',
  'seenBias',
  'softmaxShare',
  'stoppingMetric',
  'validateEvery',
];

/** The options to which its presets gave another value, or left the choice to the data. */
const CHANGED_IN_PRESETS = [
  'cosineScale',
  'epochs',
  'features',
  'firstOnlyShare',
  'init',
  'lastOnlyShare',
  'loss',
  'schedule',
  'shareNegatives',
  'sparse',
  'subsequences',
  'targets',
];

/** The options that it left to the common defaults, and that SASRec's own defaults now set. */
const CHANGED_IN_SASREC = ['averaging', 'dropout', 'patience'];

async function readRun(path: string): Promise<RunIdentity | undefined> {
  try {
    return recordedRun(await readBytes(path));
  } catch {
    // Training reads the file again, and then says what is wrong with it.
    return undefined;
  }
}

/** If the fit resumes a checkpoint of the first release: the options to use in place of today's, with null for unset. */
export async function firstReleaseOptions(
  model: string,
  { checkpoint, resume }: FitOptions,
  ranks: Ranks,
): Promise<LegacyOptions | undefined> {
  const own = ranks.rank === 0 && checkpoint && resume !== false ? await readRun(checkpoint) : undefined;
  const [run] = ranks.gather('the run of the checkpoint', own);
  if (run?.model !== model || EDITION in run) return undefined;
  const changed = CHANGED_IN_PRESETS.filter((name) => run.preset && name in run && run[name] !== 'any');
  const unset = model === 'sasrec' && !run.preset ? [...ADDED, ...CHANGED_IN_SASREC] : ADDED;
  return Object.fromEntries([...unset.map((name) => [name, null]), ...changed.map((name) => [name, run[name]])]);
}
