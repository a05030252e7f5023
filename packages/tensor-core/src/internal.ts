// Shared with the other rec packages, which are released together with this one. Not a public API.
export { writeOnce } from '#platform';
export { DEVICES } from './device';
export { openIsolatedDevice } from './isolation';
export { withStoredShapes } from './module';
export { overlapped } from './native/active';
export { circularConvolution } from './ops/convolution';
export { drawMask } from './ops/dropout';
export { gatedUpdate } from './ops/gates';
export { PackedTable } from './ops/packed-table';
export { gatedRecurrence } from './ops/recurrence';
export { logSumExpRows, softplusRowSums } from './ops/reduce';
export { rotate } from './ops/rotary';
export { keptEntries, partialProduct } from './ops/sparse';
export { distancesFromEnd, longestSequence } from './packed';
export { countBelow, highScores, positiveOr } from './scans';
export { SparseRows } from './sparse-rows';
export { filledUp, roundedSize, roundsShapes, sizeOnBackend } from './shape-rounding';
export { assignTensors, consume, filledTensor, readTensors, storedTensor } from './values';
