export * from './index';
export { readInteractions } from './read/interactions';
export { readItems } from './read/items/read-items';
export type { DownloadProgress } from './read/choices';
export type { ItemOptions, ReadOptions } from './read/options';
export type { ReadPlan } from './read/plan/types';
export { writeSubsequences } from './write/subsequences';
