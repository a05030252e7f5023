import { firstAt } from '@rec/data/internal';
import type { Ranks } from '@rec/tensor-core';
import type { Examples } from '../inputs/collator';

/** The sequence whose start is nearest to the given share of the tokens. */
function boundary(offsets: Int32Array, share: number): number {
  const goal = share * offsets.at(-1)!;
  const next = firstAt(offsets, goal, 0, offsets.length - 1);
  return next > 0 && goal - offsets[next - 1] < offsets[next] - goal ? next - 1 : next;
}

/**
 * A rank's run of a batch's sequences, with about as many tokens as any other's. It may be empty. Its items and
 * targets are views, so renumbering the batch renumbers them.
 */
export function shareOf(
  whole: Examples,
  { rank, size }: Pick<Ranks, 'rank' | 'size'>,
): { examples: Examples; firstTarget: number } {
  if (size === 1) return { examples: whole, firstTarget: 0 };
  const { offsets, wanted, times } = whole;
  const first = boundary(offsets, rank / size);
  const last = boundary(offsets, (rank + 1) / size);
  const start = offsets[first];
  const end = offsets[last];
  const targetsBefore = (row: number): number => (wanted ? firstAt(wanted, row, 0, wanted.length) : row);
  const from = targetsBefore(start);
  const to = targetsBefore(end);
  const examples: Examples = {
    items: whole.items.subarray(start, end),
    tokens: whole.tokens?.subarray(start, end),
    times: times && { own: times.own.subarray(start, end), next: times.next.subarray(start, end) },
    offsets: offsets.subarray(first, last + 1).map((row) => row - start),
    padding: whole.padding?.subarray(first, last),
    wanted: wanted?.subarray(from, to).map((row) => row - start),
    targets: whole.targets.subarray(from, to),
    targetUsers: whole.targetUsers.subarray(from, to),
  };
  return { examples, firstTarget: from };
}
