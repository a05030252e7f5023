// The folder of a comparison's `checkpoint`. A file's name is a hash of all that its content depends on, so a run with
// other data or options finds nothing that is not its own, and a run with one more model finds all the others.
import { IdMap, type Dataset, type Items } from '@rec/data';
import { writeOutput } from '@rec/data/internal/files';
import { SequenceModel } from '@rec/models';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { version } from '../../package.json';
import { note, warn, type Watching } from '../progress';
import { onFirstRank } from '../ranks';
import { recipeOf } from '../search/plan';

const OWN_FILE = /^[a-z\d]+-[\da-f]{16}\.(json|checkpoint)$/;

const sha256 = (content: string | NodeJS.ArrayBufferView): string => createHash('sha256').update(content).digest('hex');

function digestible(_: string, value: unknown): unknown {
  if (value instanceof IdMap) return value.ids;
  if (value instanceof SequenceModel) return [value.name, recipeOf(value)];
  if (typeof value === 'bigint' || typeof value === 'function') return String(value);
  if (ArrayBuffer.isView(value)) return sha256(value as NodeJS.ArrayBufferView);
  // What a reader says of its input, such as the file's name, changes no result. A column named 'source' does.
  const { users, ids } = Object(value) as Partial<Dataset & Items>;
  return (users ?? ids) instanceof IdMap ? { ...(value as object), source: undefined } : value;
}

const digest = (facts: unknown): string => sha256(JSON.stringify(facts, digestible)).slice(0, 16);

/** JSON has no Infinity, which is the rank of a target that cannot be recommended, and no NaN. */
function toJson(result: unknown): string {
  return JSON.stringify(result, (_, value) => {
    if (typeof value === 'bigint') return String(value);
    return typeof value === 'number' && !Number.isFinite(value) ? { nonFinite: String(value) } : value;
  });
}

function fromJson(text: string): unknown {
  return JSON.parse(text, (_, value) => (typeof value?.nonFinite === 'string' ? Number(value.nonFinite) : value));
}

/** Makes the folder, and refuses to take up another run's work unasked. */
export async function prepareJournal(folder: string, resume: boolean, watching: Watching): Promise<void> {
  try {
    await mkdir(folder, { recursive: true });
  } catch (cause) {
    throw new Error(`The checkpoint of a comparison is a folder, and ${folder} cannot be one.`, { cause });
  }
  const isUsed = (await readdir(folder)).some((name) => OWN_FILE.test(name));
  if (isUsed && !resume) {
    const problem = `${folder} holds an earlier run: delete it to start again, or go on from it.`;
    const hint = { problem, option: 'resume', choices: [true] };
    throw Object.assign(new RangeError(`${problem} Pass resume: true.`), { hint });
  }
  if (resume && !isUsed)
    note(watching, `There is nothing in ${folder} yet, so the comparison starts from the beginning.`);
}

export class Journal {
  private readonly setting: string;

  /** `setting` is what all the results share: the data, the split and the protocol. */
  constructor(
    private readonly folder: string,
    setting: object,
    private readonly watching: Watching,
    /** Those that were handed out since the last result was recorded. */
    private readonly checkpoints = new Set<string>(),
  ) {
    this.setting = digest([version, setting]);
  }

  /** The file for the training of a model with these options. */
  checkpoint(model: string, options: object): string {
    const path = this.pathOf(model, options, 'checkpoint');
    this.checkpoints.add(path);
    return path;
  }

  /** The journal of a part of the work, such as one date of a replay. */
  within(part: object): Journal {
    return new Journal(this.folder, [this.setting, part], this.watching, this.checkpoints);
  }

  /** A model's whole result: from an earlier run if `files`, which it wrote, are still there, and else from `work`. */
  async once<Result extends object>(
    model: string,
    key: object,
    files: string[],
    work: () => Promise<Result>,
  ): Promise<Result> {
    const earlier = await onFirstRank(async () =>
      files.every((path) => existsSync(path)) ? this.read<Result>(model, [key, files]) : undefined,
    );
    if (earlier) {
      note(this.watching, `${model} is finished already: its results come from the checkpoint.`);
      return earlier;
    }
    const result = await work();
    await onFirstRank(() => this.write(model, [key, files], result));
    // The trainings are no longer needed.
    for (const path of this.checkpoints) await rm(path, { force: true });
    this.checkpoints.clear();
    return result;
  }

  async read<Result>(model: string, key: object): Promise<Result | undefined> {
    const path = this.pathOf(model, key, 'json');
    if (!existsSync(path)) return undefined;
    try {
      return fromJson(await readFile(path, 'utf8')) as Result;
    } catch {
      warn(this.watching, `${path} is damaged, so that work is done again.`);
      return undefined;
    }
  }

  /** A result that cannot be kept is still a result, so a failure here is only a warning. */
  async write(model: string, key: object, result: object): Promise<void> {
    await writeOutput(this.pathOf(model, key, 'json'), [toJson(result)]).catch((error) =>
      warn(this.watching, `${model} will be done again after an interruption. ${error.message}`),
    );
  }

  private pathOf(model: string, key: object, ending: string): string {
    return join(this.folder, `${model}-${digest([this.setting, key])}.${ending}`);
  }
}
