// Where and how the rec packages write files, in Node. Not a public API.
export { cacheFolder } from './read/public/cache-folder';
export { csvWriter } from './write/csv';
export { checkWritable, writeOutput } from './write/output';
