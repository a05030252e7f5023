// Parameter updates, in place, of a whole tensor or of some of its rows.
// Updates of whole variables on the shelf wait for each other, and then run in one dispatch.
import { checkIndices } from '../../ops/checks';
import type { Deferred } from '../card';
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import { unrolled, type Shader } from '../shader';

/** The elements of a variable that one workgroup of a joint update takes. */
const ELEMENTS_IN_GROUP = 512;

interface Rule {
  name: string;
  /** The first is the weights. */
  variables: string[];
  settings: string[];
  /** Statements that change the variables, from them, the settings and the element's `given` number. */
  update: string;
}

/** One variable's update. `given` is a gradient on the card, or one number for each row from the host. */
interface Job {
  width: number;
  settings: number[];
  given: Region | Float32Array;
  variables: Region[];
}

function singleShader({ name, variables, settings, update }: Rule): Shader {
  const each = (piece: (variable: string) => string): string => variables.map(piece).join('\n');
  return {
    name,
    over: 'elements',
    splits: true,
    sizes: ['width', 'elementsPerGiven'],
    numbers: settings,
    lists: ['ids'],
    reads: ['givens'],
    writes: variables.map((variable) => `${variable}Array`),
    code: /* wgsl */ `
      fn main(i: u32) {
        var at = i;
        if (hasIds()) { at = ids(i / args.width) * args.width + i % args.width; }
        let given = givens[i / args.elementsPerGiven];
        ${settings.map((setting) => `let ${setting} = args.${setting};`).join('\n')}
        ${each((variable) => `var ${variable} = ${variable}Array[at];`)}
        ${update}
        ${each((variable) => `${variable}Array[at] = ${variable};`)}
      }`,
  };
}

/** A record of `jobs` holds the first workgroup, the length, the start and spread of `givens`, and each variable's start. */
function jointShader({ name, variables, settings, update }: Rule): Shader {
  const place = (v: number): string => `shelf[jobs(record + ${4 + v}) + i]`;
  return {
    name: `${name} of many`,
    over: 'groups',
    sizes: [],
    lists: ['jobOfGroup', 'jobs'],
    reads: ['settings', 'givens'],
    writes: ['shelf'],
    code: /* wgsl */ `
      const ELEMENTS_IN_GROUP = ${ELEMENTS_IN_GROUP}u;

      fn main(group: u32) {
        let job = jobOfGroup(group);
        let record = job * ${4 + variables.length};
        let first = (group - jobs(record)) * ELEMENTS_IN_GROUP;
        let end = min(jobs(record + 1), first + ELEMENTS_IN_GROUP);
        ${unrolled(settings.length, (s) => `let ${settings[s]} = settings[job * ${settings.length} + ${s}];`)}
        for (var i = first + thread; i < end; i += THREADS) {
          let given = givens[jobs(record + 2) + i / jobs(record + 3)];
          ${unrolled(variables.length, (v) => `var ${variables[v]} = ${place(v)};`)}
          ${update}
          ${unrolled(variables.length, (v) => `${place(v)} = ${variables[v]};`)}
        }
      }`,
  };
}

const isOnHost = (given: Job['given']): given is Float32Array => ArrayBuffer.isView(given);

class JointUpdate implements Deferred {
  readonly regions = new Set<Region>();
  private readonly jobs: Job[] = [];

  constructor(
    private readonly gpu: Launcher,
    readonly shader: Shader,
  ) {}

  add(job: Job): void {
    this.jobs.push(job);
    for (const variable of job.variables) this.regions.add(variable);
    if (!isOnHost(job.given)) this.regions.add(job.given);
  }

  record(): void {
    const { gpu } = this;
    gpu.scoped(() => {
      const length = this.jobs.reduce((sum, { given }) => sum + given.length, 0);
      const givens = isOnHost(this.jobs[0].given) ? new Float32Array(length) : gpu.scratch(length);
      const records: number[] = [];
      const jobOfGroup: number[] = [];
      const settings: number[] = [];
      let start = 0;
      this.jobs.forEach(({ width, given, variables, settings: own }, job) => {
        const elements = variables[0].length;
        records.push(jobOfGroup.length, elements, start, isOnHost(given) ? width : 1);
        for (const variable of variables) records.push(variable.start);
        for (let done = 0; done < elements; done += ELEMENTS_IN_GROUP) jobOfGroup.push(job);
        settings.push(...own);
        if (isOnHost(given)) (givens as Float32Array).set(given, start);
        else gpu.card.copy(given, 0, givens as Region, start, given.length);
        start += given.length;
      });
      gpu.run(this.shader, jobOfGroup.length, {
        jobOfGroup: new Int32Array(jobOfGroup),
        jobs: new Int32Array(records),
        settings: new Float32Array(settings),
        givens,
        shelf: gpu.card.shelf.whole,
      });
    });
  }
}

function join(gpu: Launcher, shader: Shader, job: Job): void {
  const { card } = gpu;
  const waiting = card.deferred as JointUpdate | undefined;
  const used = isOnHost(job.given) ? job.variables : [...job.variables, job.given];
  if (waiting?.shader !== shader || used.some((region) => waiting.regions.has(region))) card.recordDeferred();
  card.deferred ??= new JointUpdate(gpu, shader);
  (card.deferred as JointUpdate).add(job);
}

/** `count` distinct rows of a [rows, width] parameter; all of them, in order, when there are no ids. */
type Selection = [count: number, rows: number, width: number, ids: Int32Array | undefined];

/** The kernel takes a selection, the settings, what is given, and the variables. */
function kernelOf(rule: Rule): (gpu: Launcher, ...all: [...Selection, ...unknown[]]) => void {
  const single = singleShader(rule);
  const joint = jointShader(rule);
  return (gpu, count, rows, width, ids, ...rest) => {
    const settings = rest.slice(0, rule.settings.length) as number[];
    const [given, ...variables] = rest.slice(rule.settings.length) as [Job['given'], ...Region[]];
    const { shelf } = gpu.card;
    const elementsPerGiven = isOnHost(given) ? width : 1;
    if (given.length * elementsPerGiven !== count * width)
      throw new RangeError(`${rule.name}: the gradient has ${given.length} numbers; it must have ${count * width}.`);
    if (ids) checkIndices('rows', ids, count, rows);
    else if (variables.every((variable) => shelf.holds(variable)))
      return join(gpu, joint, { width, settings, given, variables });
    let givens = given;
    if (!isOnHost(given) && shelf.holds(given)) {
      // A kernel cannot bind one buffer both to read and to write.
      givens = gpu.scratch(given.length);
      gpu.card.copy(given, 0, givens, 0, given.length);
    }
    gpu.run(single, count * width, {
      ...{ width, elementsPerGiven, ids, givens },
      ...Object.fromEntries(rule.settings.map((name, i) => [name, settings[i]])),
      ...Object.fromEntries(single.writes.map((name, i) => [name, variables[i]])),
    });
  };
}

export const adamStep = kernelOf({
  name: 'adamStep',
  variables: ['weight', 'mean', 'square'],
  settings: ['shrink', 'stepSize', 'meanRate', 'squareRate', 'epsilon'],
  update: /* wgsl */ `
    mean += meanRate * (given - mean);
    square += squareRate * (given * given - square);
    weight = shrink * weight - stepSize * mean / (sqrt(square) + epsilon);`,
});

export const momentumStep = kernelOf({
  name: 'momentumStep',
  variables: ['weight', 'velocity'],
  settings: ['shrink', 'rate', 'momentum'],
  update: /* wgsl */ `
    velocity = momentum * velocity + given;
    weight = shrink * weight - rate * velocity;`,
});

export const adagradStep = kernelOf({
  name: 'adagradStep',
  variables: ['weight', 'squares', 'velocity'],
  settings: ['shrink', 'rate', 'momentum', 'epsilon'],
  update: /* wgsl */ `
    squares += given * given;
    velocity = momentum * velocity + given / sqrt(squares + epsilon);
    weight = shrink * weight - rate * velocity;`,
});

/** It is given the share of the average that each row keeps. */
export const averageStep = kernelOf({
  name: 'averageStep',
  variables: ['weight', 'average'],
  settings: [],
  update: /* wgsl */ `average = weight + given * (average - weight);`,
});
