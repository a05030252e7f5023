export * from './internal';
export { checkWritable, writeOutput } from './write/output';
