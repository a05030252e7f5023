/** All lengths on the card are counted in words: one float32 or int32 each. */
export const WORD_BYTES = 4;

/** A binding starts at a multiple of 256 bytes. */
const ALIGNMENT = 64;

/** Where an array lies on the card. One that exceeds the largest buffer is split into pages, with a buffer each. */
export interface Region {
  readonly buffers: GPUBuffer[];
  /** Within its buffer. It is 0 for an array in pages. */
  readonly start: number;
  readonly length: number;
}

/** The next place at which a binding may start. */
export function aligned(words: number): number {
  return Math.ceil(words / ALIGNMENT) * ALIGNMENT;
}

/** The next power of two that is at least `words`, and at least one alignment. */
export function powerOfTwoFor(words: number): number {
  return 2 ** (32 - Math.clz32(Math.max(words, ALIGNMENT) - 1));
}

/** A part of an array that is not in pages, from an aligned place on. */
export function partOf({ buffers, start }: Region, from: number, length: number): Region {
  return { buffers, start: start + from, length };
}

export function bindingOf({ buffers, start, length }: Region): GPUBufferBinding {
  return { buffer: buffers[0], offset: start * WORD_BYTES, size: Math.max(1, length) * WORD_BYTES };
}
