// Adds filler sequences to a batch, so that its numbers of rows, of sequences and of wanted rows are each one of a few
// sizes. WebGL needs that, or it compiles new shaders for every batch. The filler comes last, and changes no other row.
import { lastRows } from '@rec/tensor-core';
import { filledUp, longestSequence, roundedSize } from '@rec/tensor-core/internal';
import { tensor1d, type Tensor1D } from '@tensorflow/tfjs-core';
import { NONE, type Examples, type Input } from './collator';

interface Sizes {
  rows: number;
  sequences: number;
  wanted: number;
}

/** The smallest rounded sizes that filler can reach, when none of its sequences is empty or longer than `longest`. */
function roundedSizes(own: Sizes, longest: number): Sizes {
  for (let rows = roundedSize(own.rows); ; rows = roundedSize(rows + 1)) {
    const extraRows = rows - own.rows;
    const sequences = roundedSize(own.sequences + Math.ceil(extraRows / longest));
    // Many encoders count on giving one state for each sequence.
    const wanted = own.wanted === own.sequences ? sequences : roundedSize(own.wanted);
    const fits = sequences - own.sequences <= extraRows && wanted - own.wanted <= extraRows;
    if (fits) return { rows, sequences, wanted };
  }
}

/** A batch of padded sequences is left as it is, since its shapes depend on their number alone. */
export function withFiller<Batch extends Input>(input: Batch): Batch {
  const { items, offsets, wanted, tokens, times, queries, padding } = input;
  if (padding) return input;
  const own = { rows: items.length, sequences: offsets.length - 1, wanted: wanted?.length ?? 0 };
  const { rows, sequences, wanted: wantedCount } = roundedSizes(own, longestSequence(offsets));
  const fillers = sequences - own.sequences;
  const filledOffsets = filledUp(offsets, sequences + 1);
  for (let s = 1; s <= fillers; s++)
    filledOffsets[own.sequences + s] = own.rows + Math.floor((s * (rows - own.rows)) / fillers);

  const filledWanted = wanted && filledUp(wanted, wantedCount);
  if (own.wanted === own.sequences) filledWanted!.set(lastRows(filledOffsets).subarray(own.wanted), own.wanted);
  else for (let i = own.wanted; i < wantedCount; i++) filledWanted![i] = own.rows + i - own.wanted;

  return {
    ...input,
    items: filledUp(items, rows),
    offsets: filledOffsets,
    wanted: filledWanted,
    tokens: tokens && filledUp(tokens, rows, NONE),
    times: times && { own: filledUp(times.own, rows), next: filledUp(times.next, rows) },
    queries: queries && [...queries, ...Array.from({ length: fillers }, () => queries[0])],
  };
}

/** The filler's targets repeat the first one. The loss must leave them out. */
export function examplesWithFiller(examples: Examples): Examples {
  const filled = withFiller(examples);
  const count = (filled.wanted ?? filled.items).length;
  const { targets, targetUsers } = examples;
  return {
    ...filled,
    targets: filledUp(targets, count, targets[0]),
    targetUsers: filledUp(targetUsers, count, targetUsers[0]),
  };
}

/** A loss's mask that keeps the first `real` of `rows` rows. Without filler there is none. */
export function fillerMask(real: number, rows: number): Tensor1D | undefined {
  return rows > real ? tensor1d(new Float32Array(rows).fill(1, 0, real)) : undefined;
}
