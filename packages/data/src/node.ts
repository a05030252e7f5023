export * from './index';
export { readInteractions, type ReadOptions } from './read/interactions';
