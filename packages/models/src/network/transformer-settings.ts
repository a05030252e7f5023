import { oneOf, wholeNumber } from '@rec/data/internal/options';
import { PositionEmbedding } from '@rec/layers';
import { fraction } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Initializers } from './initializers';

/** The options that the transformer models share. */
export interface TransformerSettings {
  /** The feed-forward width, as a multiple of `dim`. */
  expansion: number;
  /** By default, the same as `dropout`. */
  attentionDropout?: number;
}

export interface Positions {
  /** A learned attention bias for each head and distance, or a learned vector for each position. */
  positions: 'relative' | 'absolute';
}

export const TRANSFORMER_RULES = { expansion: wholeNumber(1), attentionDropout: fraction };
export const POSITIONS = oneOf(['relative', 'absolute']);

/** The settings as a block takes them. */
export function blockOptions<Given extends Settings & Omit<TransformerSettings, 'expansion'> & { positions?: string }>(
  settings: Given,
  { causal }: { causal: boolean },
): Given & { causal: boolean; attentionDropout: number; distances: number } {
  const { positions, maxLength, attentionDropout = settings.dropout } = settings;
  // Without a causal mask, a key may lie on either side of its query.
  const distances = causal ? maxLength : 2 * maxLength;
  return { ...settings, causal, attentionDropout, distances: positions === 'relative' ? distances : 0 };
}

export function absolutePositions(
  { positions, maxLength, dim }: Settings & { positions: string },
  init: Initializers,
  from?: 'oldest',
): PositionEmbedding | undefined {
  return positions === 'absolute' ? new PositionEmbedding(maxLength, dim, init.table, from) : undefined;
}
