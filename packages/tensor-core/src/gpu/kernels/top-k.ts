// The k highest of each row. A thread keeps the best of one stretch of a row, and the stretches' winners meet in
// further rounds. Of equal scores, the earlier comes first.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import type { Shader } from '../shader';

/** Keeping a longer list in order costs more than the stock kernel's sort. */
export const LONGEST_TOP_K = 128;
const SHORTEST_STRETCH = 256;
/** A round leaves at most this share of a row. */
const SURVIVING_SHARE = 1 / 8;

const TOP_K: Shader = {
  name: 'topK',
  over: 'elements',
  sizes: ['width', 'k', 'stretches', 'stretchLength'],
  reads: ['scores', 'places'],
  writes: ['values', 'indices'],
  integers: ['places', 'indices'],
  code: /* wgsl */ `
    fn main(i: u32) {
      let rowStart = i / args.stretches * args.width;
      let stretch = i % args.stretches;
      // The last stretch takes what is left over, so each has at least k scores.
      let end = select((stretch + 1) * args.stretchLength, args.width, stretch == args.stretches - 1);
      let best = i * args.k;
      var found = 0u;
      for (var c = stretch * args.stretchLength; c < end; c++) {
        let score = scores[rowStart + c];
        if (found == args.k && !(score > values[best + found - 1])) { continue; }
        found = min(found + 1, args.k);
        var at = best + found - 1;
        for (; at > best && score > values[at - 1]; at--) {
          values[at] = values[at - 1];
          indices[at] = indices[at - 1];
        }
        values[at] = score;
        indices[at] = i32(c);
        if (hasPlaces()) { indices[at] = places[rowStart + c]; }
      }
    }`,
};

/** `places` gives the scores' columns in the first round's rows. */
export function topK(
  gpu: Launcher,
  rows: number,
  width: number,
  k: number,
  scores: Region,
  values: Region,
  indices: Region,
  places?: Region,
): void {
  const stretchLength = Math.max(SHORTEST_STRETCH, k / SURVIVING_SHARE);
  const stretches = Math.max(1, Math.floor(width / stretchLength));
  const room = rows * stretches * k;
  const winners = stretches > 1 ? { values: gpu.scratch(room), indices: gpu.scratch(room) } : { values, indices };
  gpu.run(TOP_K, rows * stretches, { width, k, stretches, stretchLength, scores, places, ...winners });
  if (stretches > 1) topK(gpu, rows, stretches * k, k, winners.values, values, indices, winners.indices);
}
