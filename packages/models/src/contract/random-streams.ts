/** The purposes for which random numbers are drawn from a model's seed, each an independent stream. */
export const STREAMS = {
  weights: 0,
  holdBack: 1,
  order: 2,
  step: 3,
  sampling: 4,
  procedure: 5,
  rank: 6,
  ranker: 7,
  lines: 8,
  seenBias: 9,
  restart: 10,
} as const;
