// A run that resumes takes its settings from its checkpoint, so that a change of defaults never strands it.
import type { Dataset } from '@rec/data';
import { fingerprint } from '@rec/data/internal';
import { checkValue, type Rule } from '@rec/data/internal/options';
import { printable } from '@rec/data/internal/wording';
import type { Ranks } from '@rec/tensor-core';
import { checkWritable, readBytes } from '#platform';
import type { FitOptions } from '../contract/fit-options';
import { checkCombination } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import { checkSameRun, decodeCheckpoint, type Checkpoint } from '../files/checkpoint';
import { storedSettings } from '../settings/settle';
import { DATA_FINGERPRINT, identifyData, identifySettings } from './identity';

/** Runs a step of resuming, whose failure then names the file. */
export function resuming<T>({ checkpoint }: FitOptions, step: () => T): T {
  try {
    return step();
  } catch (cause) {
    throw new Error(`Cannot resume from ${printable(String(checkpoint))}. ${(cause as Error).message}`, { cause });
  }
}

function readIfPresent(path: string): Promise<Uint8Array | undefined> {
  return readBytes(path).catch((error) => (error.cause?.code === 'ENOENT' ? undefined : Promise.reject(error)));
}

/** The checkpoint to go on from, if there is one. Only rank 0 reads the file, and only its options count. */
export async function readCheckpoint(options: FitOptions, ranks: Ranks): Promise<Checkpoint | undefined> {
  const { checkpoint, resume } = options;
  if (resume && !checkpoint) throw new RangeError('fit: resume needs a checkpoint to resume from.');
  const path = ranks.rank === 0 ? checkpoint : undefined;
  if (path) await checkWritable(path);
  const own = path && resume !== false ? await readIfPresent(path) : undefined;
  const bytes = ranks.broadcast('the checkpoint', own);
  return bytes && resuming(options, () => decodeCheckpoint(bytes));
}

/** Whether there is a run to resume that learns from exactly these events. All ranks must ask together. */
export async function resumesOn(data: Dataset, options: FitOptions, ranks: Ranks): Promise<boolean> {
  // A model that has no epochs ignores the file, and one that has them reports its faults when it resumes.
  const own = ranks.rank === 0 && options.checkpoint && options.resume !== false;
  const run = own && (await readBytes(options.checkpoint!).then(decodeCheckpoint).catch(ignore))?.run;
  const [recorded] = ranks.gather('the data of the checkpoint', run ? run[DATA_FINGERPRINT] : null);
  return recorded !== null && recorded === fingerprint(data);
}

const ignore = (): undefined => undefined;

/** The fit that asks to resume. */
interface Request<All> {
  model: string;
  data: Dataset;
  rules: Record<string, Rule>;
  /** The names of the options that the user gave. */
  given: string[];
  /** What a fresh run would get. */
  settings: All;
}

/** An option that the user gives now, or gave then, must be as it was. All the others come from the checkpoint. */
export function resumedSettings<All extends Settings>(checkpoint: Checkpoint, request: Request<All>): All {
  const { run } = checkpoint;
  const given = new Set([...request.given, ...checkpoint.given]);
  const settings: Record<string, unknown> = { ...(request.settings as Settings) };
  for (const [name, rule] of Object.entries(request.rules)) {
    const isOpen = !Object.hasOwn(run, name) || (name === 'epochs' && run.epochs === 'any');
    if (given.has(name) || isOpen) continue;
    if (run[name] === null) {
      delete settings[name];
      continue;
    }
    if (run.model === request.model) checkValue(name, run[name], rule);
    settings[name] = run[name];
  }
  const resumed = storedSettings(settings) as All;
  const identity = { model: request.model, ...identifyData(request.data), ...identifySettings(resumed, request.rules) };
  checkSameRun(run, identity);
  checkCombination(resumed);
  return resumed;
}
