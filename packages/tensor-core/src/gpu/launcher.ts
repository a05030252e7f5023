import type { Card } from './card';
import { aligned, bindingOf, partOf, WORD_BYTES, type Region } from './region';
import { COMMON_ARGUMENTS, sourceOf, THREADS, type Shader, type Variant } from './shader';
import { Staging } from './staging';

/** By the names that a shader declares. One of its `reads` may be an array on the host. */
export type Arguments = Record<string, number | boolean | Region | Float32Array | Int32Array | undefined>;

interface Pipeline {
  pipeline: GPUComputePipeline;
  layout: GPUBindGroupLayout;
}

/** WebGPU promises subgroups of at least this many lanes. */
const SMALLEST_SUBGROUP = 4;
/** With more lanes, each would have too little of a row to do. */
const LARGEST_TEAM = 16;
/** Work that reads nothing back is submitted after this many calls, or its uploads would pile up. */
const MOST_CALLS_UNSUBMITTED = 4096;
const MOST_OUTPUTS = 8;

/** Records kernels on a card. */
export class Launcher {
  readonly hasHalves: boolean;
  private readonly team: number;
  private readonly longestSide: number;
  private readonly staging: Staging;
  private readonly pipelines = new Map<string, Pipeline>();
  /** An output that is left out is bound to one of these, so that the same pipeline serves. */
  private readonly unusedOutputs: GPUBufferBinding[];
  private readonly borrowed: Region[] = [];
  private calls = 0;

  constructor(
    readonly card: Card,
    { subgroupMinSize = SMALLEST_SUBGROUP }: { subgroupMinSize?: number },
  ) {
    const { features, limits } = card.device;
    this.hasHalves = features.has('shader-f16');
    this.team = features.has('subgroups') ? Math.min(subgroupMinSize, LARGEST_TEAM) : 1;
    this.longestSide = limits.maxComputeWorkgroupsPerDimension;
    this.staging = new Staging(card);
    const unused = card.allocate(MOST_OUTPUTS * aligned(1));
    this.unusedOutputs = Array.from({ length: MOST_OUTPUTS }, (_, i) => bindingOf(partOf(unused, i * aligned(1), 1)));
    card.beforeSubmit = () => {
      this.staging.flush();
      this.calls = 0;
    };
  }

  /** Runs `work`, and then takes back the scratch that it asked for. */
  scoped(work: () => void): void {
    const outer = this.borrowed.length;
    try {
      work();
    } finally {
      while (this.borrowed.length > outer) this.card.release(this.borrowed.pop()!);
    }
    if (++this.calls > MOST_CALLS_UNSUBMITTED) this.card.submit();
  }

  /** Uninitialised, and valid until the end of `scoped`. */
  scratch(length: number, purpose?: 'upload'): Region {
    return this.borrow(this.card.allocate(length, purpose));
  }

  /** Dispatches a shader over `count` elements, groups or rows. */
  run(shader: Shader, count: number, args: Arguments): void {
    if (count === 0) return;
    this.card.recordDeferred();
    const arrays: (Region | undefined)[] = [];
    for (const name of shader.reads) arrays.push(this.regionOf(shader, name, args[name]));
    for (const name of shader.writes) arrays.push(args[name] as Region | undefined);
    const lists = shader.lists && bindingOf(this.stageLists(shader, args));
    if (arrays.some((region) => region && region.buffers.length > 1)) {
      this.runInPages(shader, count, args, arrays, lists);
      return;
    }
    const uniforms = bindingOf(this.stageArguments(shader, count, args, arrays, 0));
    const bindings = lists ? [uniforms, lists] : [uniforms];
    arrays.forEach((region, i) => {
      const unused = i < shader.reads.length ? uniforms : this.unusedOutputs[i - shader.reads.length];
      bindings.push(region ? bindingOf(region) : unused);
    });
    this.dispatch(shader, count, this.pipelineOf(shader), bindings);
  }

  private runInPages(
    shader: Shader,
    count: number,
    args: Arguments,
    arrays: (Region | undefined)[],
    lists?: GPUBufferBinding,
  ): void {
    const { card } = this;
    const pagesOf = (region: Region): GPUBufferBinding[] =>
      region.buffers.length === 1
        ? [bindingOf(region)]
        : card
            .pageLengths(region.length)
            .map((words, i) => ({ buffer: region.buffers[i], size: (words + 1) * WORD_BYTES }));
    const pages = arrays.map((region) => (region ? pagesOf(region) : []));
    const inputs = [...(lists ? [lists] : []), ...pages.slice(0, shader.reads.length).flat()];
    const outputs = pages.slice(shader.reads.length).filter(({ length }) => length > 0);
    const rounds = Math.max(...outputs.map(({ length }) => length));
    const isSplit = rounds === 1 || (shader.splits && outputs.every(({ length }) => length === rounds));
    if (!isSplit || inputs.length + outputs.length > card.device.limits.maxStorageBuffersPerShaderStage)
      throw card.tooLarge(`The kernel ${shader.name}`, Math.max(...arrays.map((region) => region?.length ?? 0)));
    const pipeline = this.pipelineOf(shader, { words: card.pageWords, counts: pages.map(({ length }) => length) });
    for (let page = 0; page < rounds; page++) {
      const uniforms = bindingOf(this.stageArguments(shader, count, args, arrays, page * card.pageWords));
      this.dispatch(shader, count, pipeline, [uniforms, ...inputs, ...outputs.map((output) => output[page])]);
    }
  }

  private dispatch(shader: Shader, count: number, { pipeline, layout }: Pipeline, bindings: GPUBufferBinding[]): void {
    const perGroup = shader.over === 'groups' ? 1 : THREADS / (shader.over === 'rows' ? this.team : 1);
    const groups = Math.ceil(count / perGroup);
    const height = Math.ceil(groups / this.longestSide);
    const entries = bindings.map((resource, binding) => ({ binding, resource }));
    const pass = this.card.pass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, this.card.device.createBindGroup({ layout, entries }));
    pass.dispatchWorkgroups(Math.ceil(groups / height), height);
  }

  private pipelineOf(shader: Shader, paging?: Variant['paging']): Pipeline {
    const label = paging ? `${shader.name} in pages ${paging.counts}` : shader.name;
    let found = this.pipelines.get(label);
    if (!found) {
      const { device } = this.card;
      const module = device.createShaderModule({ label, code: sourceOf(shader, { team: this.team, paging }) });
      const pipeline = device.createComputePipeline({
        label,
        layout: 'auto',
        compute: { module, entryPoint: 'start' },
      });
      found = { pipeline, layout: pipeline.getBindGroupLayout(0) };
      this.pipelines.set(label, found);
    }
    return found;
  }

  private borrow(region: Region): Region {
    this.borrowed.push(region);
    return region;
  }

  private regionOf(shader: Shader, name: string, value: Arguments[string]): Region | undefined {
    if (!ArrayBuffer.isView(value)) return value as Region | undefined;
    if (value[Symbol.toStringTag] !== 'Float32Array')
      throw new RangeError(`${shader.name}: ${name} must hold float32.`);
    if (!this.staging.fits(value.length)) return this.borrow(this.card.upload(value));
    const region = this.staging.reserve(value.length);
    this.staging.floats.set(value, region.start);
    return region;
  }

  /** Lays the lists end to end. */
  private stageLists({ name, lists }: Shader, args: Arguments): Region {
    const given = lists!.map((list) => args[list] as Int32Array | undefined);
    const length = given.reduce((sum, list) => sum + (list?.length ?? 0), 0);
    if (length > this.card.pageWords) throw this.card.tooLarge(`The kernel ${name}`, length);
    const staged = this.staging.fits(length) ? this.staging.reserve(length) : undefined;
    const joined = staged ? this.staging.integers : new Int32Array(length);
    let end = staged?.start ?? 0;
    for (const list of given) {
      if (list) joined.set(list, end);
      end += list?.length ?? 0;
    }
    return staged ?? this.borrow(this.card.upload(joined));
  }

  /** In the order of the structure that `sourceOf` writes. */
  private stageArguments(
    { sizes, lists = [], numbers = [] }: Shader,
    count: number,
    args: Arguments,
    arrays: (Region | undefined)[],
    pageStart: number,
  ): Region {
    const region = this.staging.reserve(
      aligned(COMMON_ARGUMENTS.length + sizes.length + lists.length + numbers.length),
    );
    const { integers, floats } = this.staging;
    let present = 0;
    arrays.forEach((array, bit) => (present |= array ? 1 << bit : 0));
    lists.forEach((name, i) => (present |= args[name] ? 1 << (arrays.length + i) : 0));
    let at = region.start;
    integers[at++] = count;
    integers[at++] = present;
    integers[at++] = pageStart;
    for (const name of sizes) integers[at++] = Number(args[name]);
    let listStart = 0;
    for (const name of lists) {
      integers[at++] = listStart;
      listStart += (args[name] as Int32Array | undefined)?.length ?? 0;
    }
    for (const name of numbers) floats[at++] = args[name] as number;
    return region;
  }
}
