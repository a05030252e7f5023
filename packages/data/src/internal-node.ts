export * from './internal';
export { csvWriter } from './write/csv';
export { checkWritable, writeOutput } from './write/output';
export { findFees } from './read/events/fees';
export { cacheFolder } from './read/public/cache-folder';
