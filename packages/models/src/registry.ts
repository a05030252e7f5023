import type { ModelClass } from './base/recommender';
import type { ModelDeclaration } from './contract/declaration';
import { Auto } from './models/auto/auto';
import { EASE } from './models/ease';
import { NETWORKS } from './models/networks';
import { PCTM } from './models/pctm';
import { Popularity } from './models/popularity';
import { TGH } from './models/tgh/tgh';
import { TopFreq } from './models/topfreq';
import { Trending } from './models/trending';

type BuiltInModel = ModelClass & { readonly declaration: ModelDeclaration };

/** The built-in models, by the names that files and the command line use. A spread would keep them in every bundle. */
export const MODELS: Readonly<Record<string, BuiltInModel>> = /* @__PURE__ */ Object.assign({}, NETWORKS, {
  tgh: TGH,
  popularity: Popularity,
  topfreq: TopFreq,
  pctm: PCTM,
  ease: EASE,
  trending: Trending,
  auto: Auto,
});
