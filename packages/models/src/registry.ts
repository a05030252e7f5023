import { Auto } from './models/auto/auto';
import { byName, SINGLE_MODELS, type BuiltInModel } from './models/list';

/** The built-in models, by the names that files and the command line use. */
export const MODELS: Readonly<Record<string, BuiltInModel>> = /* @__PURE__ */ byName(SINGLE_MODELS, Auto);
