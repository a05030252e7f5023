import { checkValue, oneOf } from '@rec/data/internal/options';
import { MODELS, type LoadOptions, type ModelClass, type Recommender } from '@rec/models';
import { fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Database } from '../database/database';
import { changeState, readState } from '../database/queries';
import { TRAIN_OPTIONS, type TrainOptions } from '../options';
import type { Candidate, Job, Message, Scores } from './candidate';
import { fitCandidate } from './fit';
import { addVersion, availableVersion, expireVersions } from './versions';

export interface TrainResult {
  published: boolean;
  /** The number of this training, whether it was published or refused. Null if it was skipped. */
  version: number | null;
  reason: string;
  scores: Scores | null;
  /** Present if nothing was trained, since another training was running or had just begun. */
  skipped?: true;
}

/** The path is the same from this source file and from the build. */
const childProgram = (): string => fileURLToPath(new URL('../../dist/node/child.js', import.meta.url));

const skip = (reason: string): TrainResult => ({
  published: false,
  version: null,
  reason,
  scores: null,
  skipped: true,
});

/** A process of its own keeps a crash, and the memory that the log takes, away from the one that serves. */
function fitInChild(job: Job, { signal, onProgress }: TrainOptions): Promise<Candidate> {
  const child = fork(childProgram(), { execArgv: [], serialization: 'advanced', signal, killSignal: 'SIGKILL' });
  return new Promise<Candidate>((resolve, reject) => {
    child.on('error', (error) => reject(signal?.aborted ? signal.reason : error));
    child.on('exit', (code, killer) => {
      const end = killer ? `was ended by ${killer}` : `ended with the status ${code}`;
      reject(new Error(`The training process ${end}, so nothing was published. It may have run out of memory.`));
    });
    child.on('message', (message: Message) => {
      if ('candidate' in message) resolve(message.candidate);
      else if ('error' in message) reject(Object.assign(new Error(), message.error));
      else Promise.resolve(message.step).then(onProgress).catch(reject);
    });
    child.send(job);
  }).finally(() => child.kill('SIGKILL'));
}

/** Whether another process can make the same model from its name and its options, as it cannot with the user's code. */
function isPortable(model: Recommender): boolean {
  const isCode = (field: unknown): boolean => typeof field === 'function' || (field as Recommender)?.fit !== undefined;
  const hasCode = Object.values(model).some(isCode) || Object.values(model.options).includes('custom');
  return model.constructor === MODELS[model.name] && !hasCode;
}

function modelFor({ model = TRAIN_OPTIONS.model.default!, options }: TrainOptions): Recommender {
  if (typeof model === 'string') {
    checkValue('train: model', model, oneOf(Object.keys(MODELS)));
    return new MODELS[model](options as never);
  }
  if (options) throw new RangeError('train: options are for a model that is given by name. Set them on your model.');
  return model;
}

/** This process can then open the model's file. Any other must be given the class by `openSite`. */
function makeLoadable(model: Recommender, loadOptions: LoadOptions): void {
  const Class = model.constructor as ModelClass;
  const known = Object.values(loadOptions.models ?? []);
  if (!Object.hasOwn(MODELS, model.name) && !known.includes(Class)) loadOptions.models = [Class, ...known];
}

export async function train(database: Database, options: TrainOptions, loadOptions: LoadOptions): Promise<TrainResult> {
  const { force = false, unlessSince, signal, onProgress } = options;
  const model = modelFor(options);
  makeLoadable(model, loadOptions);
  signal?.throwIfAborted();
  const lock = await database.lockTraining();
  if (!lock) return skip('Another training is running.');
  try {
    await expireVersions(database);
    const { training_began, serving } = await readState(database.read);
    if (unlessSince && training_began !== null && training_began >= unlessSince.getTime())
      return skip('Another process has just trained.');
    const began = Date.now();
    await database.write((queries) => changeState(queries, { training_began: Math.max(began, +(unlessSince ?? 0)) }));

    const rival = serving === null ? undefined : await availableVersion(database.read, serving);
    const job = { address: database.address, model: model.name, options: { ...model.options, ...options.options } };
    const candidate =
      isPortable(model) && (!rival || Object.hasOwn(MODELS, rival.model))
        ? await fitInChild({ ...job, force, device: loadOptions.device }, options)
        : await fitCandidate({ queries: database.read, model, force, loadOptions, signal, onProgress });
    signal?.throwIfAborted();
    await lock.check();
    const version = await addVersion(database, candidate, began);
    return { published: candidate.passed !== undefined, version, reason: candidate.reason, scores: candidate.scores };
  } finally {
    await lock.release();
  }
}
