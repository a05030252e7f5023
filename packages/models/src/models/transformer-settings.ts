import { oneOf, wholeNumber } from '@rec/data/internal';
import { PositionEmbedding } from '@rec/layers';
import type { Initializers } from '../network/initializers';
import { fraction, type Settings } from '../options';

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
  causal: boolean,
): Given & { causal: boolean; attentionDropout: number; distances: number } {
  const { positions, maxLength, attentionDropout = settings.dropout } = settings;
  return {
    ...settings,
    causal,
    attentionDropout,
    distances: positions !== 'relative' ? 0 : causal ? maxLength : 2 * maxLength,
  };
}

export function absolutePositions(
  { positions, maxLength, dim }: Settings & { positions: string },
  init: Initializers,
  from?: 'oldest',
): PositionEmbedding | undefined {
  return positions === 'absolute' ? new PositionEmbedding(maxLength, dim, init.table, from) : undefined;
}
