import { Float16Array } from '@petamoriken/float16';

export function widenFloat16(buffer: ArrayBuffer): Float32Array {
  return Float32Array.from(new Float16Array(buffer));
}

/** bfloat16 is the upper half of a float32. */
export function widenBfloat16(buffer: ArrayBuffer): Float32Array {
  return new Float32Array(Uint32Array.from(new Uint16Array(buffer), (bits) => bits << 16).buffer);
}
