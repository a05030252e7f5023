// Shared with the other rec packages, which are released together with this one. Not a public API.
export { repeatsOf, slicesOf, varietyOf } from './evaluation/details';
export { EVENT_FIELDS } from './serving/history';
export { RANK_OPTIONS, RECOMMEND_OPTIONS, SIMILAR_OPTIONS } from './serving/options';
export { PAGE_OPTIONS } from './serving/page';
export { EMBED_OPTIONS } from './text/transformers';
