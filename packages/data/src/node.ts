export * from './index';
export { readInteractions } from './read/interactions';
export { readItems, type ItemOptions } from './read/items/read-items';
export type { DownloadProgress, ReadOptions } from './read/options';
export { writeSubsequences } from './write/subsequences';
