/** A bijection on 32-bit integers that scatters neighbours. native/kernels/dropout.h has the same one. */
export function scramble(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  return Math.imul(once ^ (once >>> 15), 0x735a2d97) >>> 0;
}

/**
 * Seeded random numbers (the SFC32 generator). `new Random(seed, purpose, step)` names an independent stream,
 * so a trainer needs to save only its seed and step to repeat every later draw.
 */
export class Random {
  private readonly state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 1);

  constructor(seed: number, ...stream: number[]) {
    for (const key of [seed, Math.floor(seed / 2 ** 32), ...stream]) {
      this.state[0] ^= scramble(key | 0);
      for (let round = 0; round < 12; round++) this.uint32();
    }
  }

  uint32(): number {
    const s = this.state;
    const result = (s[0] + s[1] + s[3]++) | 0;
    s[0] = s[1] ^ (s[1] >>> 9);
    s[1] = s[2] + (s[2] << 3);
    s[2] = ((s[2] << 21) | (s[2] >>> 11)) + result;
    return result >>> 0;
  }

  /** In [0, 1). It can be passed on like `Math.random`. */
  readonly uniform = (): number => this.uint32() / 2 ** 32;

  /** Standard normal, by the Box-Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Fills an array with standard normals, by Marsaglia's polar method, which gives two for each logarithm. */
  fillNormal(values: Float32Array): Float32Array {
    for (let i = 0; i < values.length;) {
      const u = this.uint32() * 2 ** -31 - 1;
      const v = this.uint32() * 2 ** -31 - 1;
      const square = u * u + v * v;
      if (square >= 1 || square === 0) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      values[i++] = u * scale;
      if (i < values.length) values[i++] = v * scale;
    }
    return values;
  }
}
