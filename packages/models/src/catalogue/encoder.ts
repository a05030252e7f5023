// Keeps the vectors of one catalogue in one space.
import { show } from '@rec/data/internal/wording';
import type { TextEncoder } from '../contract/text-encoder';

export const PROBE_TEXT = 'A red woollen jumper, size 12';
const PROBE_LENGTH = 8;
/** Processors and back ends round a unit vector's numbers differently by less than this. */
const PROBE_TOLERANCE = 2e-3;

/** From the vector of `PROBE_TEXT`. */
export function probeOf(vector: ArrayLike<number>): number[] {
  const numbers = Array.from(vector);
  const length = Math.hypot(...numbers) || 1;
  return numbers.slice(0, PROBE_LENGTH).map((value) => Math.round((1e5 * value) / length) / 1e5);
}

export function isTextEncoder({
  model,
  pooling,
  prompt,
  maxTokens,
  dtype = '',
  revision = '',
  probe,
}: TextEncoder): boolean {
  const strings = [model, pooling, prompt, dtype, revision];
  return strings.every((value) => typeof value === 'string') && [maxTokens, ...probe].every(Number.isFinite);
}

function isSame(a: TextEncoder, b: TextEncoder): boolean {
  const hasSameProbe = a.probe.every((value, i) => Math.abs(value - b.probe[i]) < PROBE_TOLERANCE);
  return a.pooling === b.pooling && a.prompt === b.prompt && hasSameProbe;
}

function describe({ model, pooling, prompt }: TextEncoder): string {
  return `${show(model)} (pooling ${show(pooling)}, ${prompt === '' ? 'no prompt' : `prompt ${show(prompt)}`})`;
}

/** Refuses vectors that cannot be compared with those that a model has. Either side may not know its encoder. */
export function checkSameEncoder(known: TextEncoder | undefined, given: TextEncoder | undefined): void {
  if (known) {
    if (given && isSame(known, given)) return;
    const other =
      given && describe(given) === describe(known) ? 'other weights under that name' : given && describe(given);
    throw new RangeError(
      `The model's item vectors come from ${describe(known)}, and these from ${other ?? 'an unknown source'}. Give the items without vectors, so that the model's own encoder is used, or train afresh.`,
    );
  }
  // Whatever rec embedded without recording the encoder was a mean with no prompt.
  if (given && (given.pooling !== 'mean' || given.prompt !== '')) {
    throw new RangeError(
      `The model does not record what made its item vectors, so those of ${describe(given)} may not match them. Use the pooling 'mean' and an empty prompt, or train afresh.`,
    );
  }
}
