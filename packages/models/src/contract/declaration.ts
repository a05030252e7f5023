import type { Option } from '@rec/data/internal/options';

/** What a model says of itself. The command, comparisons and the API reference know nothing else about it. */
export interface ModelDeclaration {
  /** One line, in lower case. */
  summary: string;
  /** Every option but `device` and `threads`. */
  options: Readonly<Record<string, Option>>;
  /** It has epochs, checkpoints and progress to report. The other models only count. */
  trainsInEpochs?: boolean;
  /** When a comparison includes it unasked: on any data, or where people come back to their items. */
  baseline?: 'always' | 'with-repeats';
  /** It reads no history. */
  sameForEveryone?: boolean;
  /** Without the items' text or vectors it is much weaker. */
  needsItemText?: boolean;
  /** A list costs so much that a comparison had better rank a sample of the queries, on a thread of its own. */
  slowToRank?: boolean;
  /** It has the method `sample`. */
  drawsSamples?: boolean;
  /** It has the method `complete`. */
  completes?: boolean;
}
