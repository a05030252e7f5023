/** A kernel states its arguments once. The WGSL that declares them, and the entry point, are written from that. */

/** The size of every workgroup. */
export const THREADS = 64;

export interface Shader {
  /** One name has one pipeline. */
  name: string;
  /** Whole numbers and flags, which the code reads as `args.rows`. */
  sizes: string[];
  /** The same for floats. */
  numbers?: string[];
  /** Arrays of whole numbers from the host, read as `ids(i)`. They share one binding. */
  lists?: string[];
  /** Arrays of floats. An array or a list may be left out, and `hasBias()` tells if `bias` was given. */
  reads: string[];
  writes: string[];
  /** Those of the arrays that hold int32. */
  integers?: string[];
  /**
   * What a dispatch counts, and so which function the code defines:
   * - 'elements': `main(i: u32)` runs once for each.
   * - 'groups': `main(group: u32)` runs on each `thread` of a workgroup.
   * - 'rows': `main(row: u32, lane: u32, live: bool)` runs on each of the TEAM lanes that share a row. Teams beyond the
   *   last row run too, since `teamSum` and `teamMax` need the whole workgroup, and must write nothing.
   */
  over: 'elements' | 'groups' | 'rows';
  /** Set if the result is right when it runs once for each page of its outputs, and writes to that page alone. */
  splits?: boolean;
  usesHalves?: boolean;
  code: string;
}

/** What the code of a pipeline depends on, besides the shader. */
export interface Variant {
  /** The lanes that share a row: part of a subgroup, or 1 on a card without those. */
  team: number;
  /** If an array exceeds a buffer: the words of a page, and the pages of each of `reads` and `writes`. */
  paging?: { words: number; counts: number[] };
}

/** The arguments that every kernel gets before its own. `present` has a bit for each array, and then for each list. */
export const COMMON_ARGUMENTS = ['count', 'present', 'pageStart'];

/** Joins `count` pieces of code. It unrolls a loop whose values must stay in registers. */
export function unrolled(count: number, piece: (i: number) => string, separator = '\n'): string {
  return Array.from({ length: count }, (_, i) => piece(i)).join(separator);
}

const CALLS = {
  elements: 'let i = group * THREADS + thread; if (i < args.count) { main(i); }',
  groups: 'if (group < args.count) { main(group); }',
  rows: `let row = group * (THREADS / TEAM) + thread / TEAM;
    main(min(row, args.count - 1), thread % TEAM, row < args.count);`,
};

function teamFunctions(team: number): string {
  const across = (name: string, combine: (other: string) => string): string => `
    fn ${name}(own: f32) -> f32 {
      var all = own;
      ${unrolled(Math.log2(team), (level) => `all = ${combine(`subgroupShuffleXor(all, ${2 ** level}u)`)};`)}
      return all;
    }`;
  return `const TEAM = ${team}u;
    ${across('teamSum', (other) => `all + ${other}`)}
    ${across('teamMax', (other) => `max(all, ${other})`)}`;
}

/** Turns each `name[index]` into what `access` makes of the index, which may itself hold brackets. */
function redirect(code: string, name: string, access: (index: string) => string): string {
  const element = new RegExp(String.raw`(?<![\w.])${name}\[((?:[^[\]]|\[[^[\]]*\])*)\]`, 'g');
  return code.replace(element, (_, index: string) => access(index));
}

/** An input in pages has a binding for each. An output has one page bound, whose spare last word takes all other writes. */
function withArrays({ reads, writes, lists, integers, code }: Shader, { paging }: Variant): string {
  const declarations: string[] = [];
  const bound: string[] = [];
  const bind = (name: string, access: string, type: string): void => {
    bound.push(name);
    declarations.push(`@group(0) @binding(${bound.length}) var<storage, ${access}> ${name}: array<${type}>;`);
  };
  if (lists) bind('lists', 'read', 'u32');
  let body = code;
  [...reads, ...writes].forEach((name, i) => {
    const type = integers?.includes(name) ? 'i32' : 'f32';
    const pages = paging?.counts[i] ?? 1;
    const isRead = i < reads.length;
    if (pages === 0) declarations.push(`var<private> ${name}: array<${type}, 1>;`);
    else if (pages === 1 || !isRead) bind(name, isRead ? 'read' : 'read_write', type);
    else for (let page = 0; page < pages; page++) bind(`${name}Page${page}`, 'read', type);
    if (pages <= 1) return;
    if (!isRead) {
      body = redirect(body, name, (index) => `${name}[min((${index}) - args.pageStart, arrayLength(&${name}) - 1)]`);
      return;
    }
    body = redirect(body, name, (index) => `${name}At(${index})`);
    declarations.push(`fn ${name}At(i: u32) -> ${type} {
      const PAGE = ${paging!.words}u;
      ${unrolled(pages, (page) => `if (i / PAGE == ${page}) { return ${name}Page${page}[i % PAGE]; }`)}
      return 0;
    }`);
  });
  // A pipeline's layout has only the bindings that its code mentions.
  const mentions = bound.map((name) => `_ = &${name};`).join(' ');
  return `${declarations.join('\n')}\nfn mentionArrays() { ${mentions} }\n${body}`;
}

export function sourceOf(shader: Shader, variant: Variant): string {
  const { sizes, numbers = [], lists = [], reads, writes, over } = shader;
  const wholeNumbers = [...COMMON_ARGUMENTS, ...sizes, ...lists.map((name) => `${name}Start`)];
  const fields = [...wholeNumbers.map((name) => `${name}: u32`), ...numbers.map((name) => `${name}: f32`)];
  const tests = [...reads, ...writes, ...lists].map(
    (name, bit) =>
      `fn has${name[0].toUpperCase()}${name.slice(1)}() -> bool { return (args.present & ${2 ** bit}) != 0; }`,
  );
  return `
    ${over === 'rows' && variant.team > 1 ? 'enable subgroups;' : ''}
    ${shader.usesHalves ? 'enable f16;' : ''}
    const THREADS = ${THREADS}u;
    const LOWEST = -3.4028234e38f;
    struct Arguments { ${fields.join(', ')} }
    @group(0) @binding(0) var<uniform> args: Arguments;
    var<private> thread: u32;
    fn divideUp(count: u32, size: u32) -> u32 { return (count + size - 1) / size; }
    ${tests.join('\n')}
    ${lists.map((name) => `fn ${name}(i: u32) -> u32 { return lists[args.${name}Start + i]; }`).join('\n')}
    ${over === 'rows' ? teamFunctions(variant.team) : ''}
    ${withArrays(shader, variant)}

    // The workgroups lie in a rectangle, since one side of a dispatch may be too short for them.
    @compute @workgroup_size(THREADS)
    fn start(
      @builtin(workgroup_id) place: vec3u,
      @builtin(num_workgroups) sides: vec3u,
      @builtin(local_invocation_index) index: u32,
    ) {
      mentionArrays();
      thread = index;
      let group = place.y * sides.x + place.x;
      ${CALLS[over]}
    }`;
}

/** For a family of shaders: makes each member once, on first use. */
export function variants<Key>(create: (key: Key) => Shader): (key: Key) => Shader {
  const made = new Map<Key, Shader>();
  return (key) => {
    if (!made.has(key)) made.set(key, create(key));
    return made.get(key)!;
  };
}
