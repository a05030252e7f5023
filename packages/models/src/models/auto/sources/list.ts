import { bestSellers, recentBestSellers } from './best-sellers';
import { byLinearModel, byNeighbours } from './linked-items';
import { byNetwork } from './network';
import { ownItems } from './own-items';
import type { Source } from './source';
import { byText } from './text';

/** Every source, in the order in which they fill a shortlist. The history's own items come first. */
export const SOURCES = {
  own: ownItems,
  network: byNetwork,
  neighbours: byNeighbours,
  linear: byLinearModel,
  text: byText,
  popular: bestSellers,
  recent: recentBestSellers,
} satisfies Record<string, Source>;

/** How many candidates each source adds. One that is not named adds none. */
export type Quotas = Partial<Record<keyof typeof SOURCES, number>>;
