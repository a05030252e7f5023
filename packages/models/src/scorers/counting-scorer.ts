import type { HostTensors } from '@rec/tensor-core';
import type { Counts, ScoreFunction } from '../contract/counts';
import type { Query } from '../contract/query';
import type { Scorer } from '../contract/scorer';
import { selectEventsOf } from '../inputs/queries';
import { ScoreBuffer, zeroed } from './score-buffer';

interface CountingParts {
  counts: Counts;
  score: ScoreFunction;
  /** It exceeds the number of counted items if the catalogue has grown since. */
  catalogueSize: number;
  excludeSeen?: boolean;
}

function countTensors({ items, pairs }: Counts): HostTensors {
  const arrays = {
    counts: items,
    'pairs.offsets': pairs.offsets,
    'pairs.indices': pairs.indices,
    'pairs.values': pairs.values,
  };
  return Object.fromEntries(Object.entries(arrays).map(([name, data]) => [name, { shape: [data.length], data }]));
}

/** Serves a counting model, by calling its score function for one history at a time. */
export function countingScorer({ counts, score, catalogueSize, excludeSeen }: CountingParts): Scorer {
  const counted = counts.items.length;
  const buffer = new ScoreBuffer();

  /** Items that joined the catalogue after the count say nothing in a history, and come last in a list. */
  function scoreOne(query: Query, scores: Float32Array): Float32Array {
    if (counted === catalogueSize) {
      score(query, scores);
      return scores;
    }
    const knownEvents = [...query.items.keys()].filter((event) => query.items[event] < counted);
    const countedScores = scores.subarray(0, counted);
    if (knownEvents.length > 0) score(selectEventsOf(query, knownEvents), countedScores);
    else countedScores.set(counts.items);
    const lowest = countedScores.reduce((a, b) => Math.min(a, b));
    return scores.fill(lowest - 1, counted);
  }

  return {
    backend: 'javascript',
    excludeSeen,
    score: (queries, use) =>
      buffer.lend(catalogueSize, (scores) => {
        queries.forEach((query, index) => use(scoreOne(query, zeroed(scores)), index));
      }),
    similarities: async (item) => scoreOne({ items: Int32Array.of(item) }, new Float32Array(catalogueSize)),
    weights: async () => countTensors(counts),
    dispose() {},
  };
}
