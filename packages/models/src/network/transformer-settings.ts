import { oneOf, option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import { PositionEmbedding } from '@rec/layers';
import { fraction } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Initializers } from './initializers';

/** The options that the transformer models share. */
export interface TransformerSettings {
  expansion: number;
  attentionDropout?: number;
}

export interface Positions {
  positions: 'relative' | 'absolute';
}

export const TRANSFORMER_RULES: Declarations<TransformerSettings> = {
  expansion: option(wholeNumber(1), 'the width of the feed-forward layers, as a multiple of dim', { default: 4 }),
  attentionDropout: option(fraction, 'the dropout of the attention weights', { defaultInWords: 'as dropout' }),
};

export const POSITIONS: Declarations<Positions> = {
  positions: option(
    oneOf(['relative', 'absolute']),
    'how the order is given: by a learned attention bias for each distance, or a learned vector for each position',
    { default: 'relative' },
  ),
};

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
