// The ways from a text's hidden states to one vector, by the names that the Python library Sentence Transformers gives them.

/** One dimension of the states of a text's tokens, of which pooling passes over the first `from`. */
type Pool = (values: number[], from: number) => number;

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

const POOLS = {
  mean: (values, from) => sum(values.slice(from)) / (values.length - from),
  cls: (values, from) => values[from],
  max: (values, from) => Math.max(...values.slice(from)),
  lasttoken: (values) => values.at(-1)!,
  weightedmean: (values, from) => {
    const weights = values.map((_, token) => (token < from ? 0 : token + 1));
    return sum(values.map((value, token) => value * weights[token])) / sum(weights);
  },
  mean_sqrt_len_tokens: (values, from) => sum(values.slice(from)) / Math.sqrt(values.length - from),
} satisfies Record<string, Pool>;

export const POOLINGS = Object.keys(POOLS);

/** `states` is [tokens, dim]. */
export function pool(pooling: keyof typeof POOLS, states: ArrayLike<number>[], from: number): Float32Array {
  const first = Math.min(from, states.length - 1);
  const column = (i: number): number[] => states.map((state) => state[i]);
  return Float32Array.from(states[0], (_, i) => POOLS[pooling](column(i), first));
}
