export { itemGraph, userGraph } from './co-action';
export {
  findEntry,
  fromEdges,
  normalizeByRow,
  normalizeSymmetric,
  toEdges,
  transpose,
  type Csr,
  type Edges,
} from './csr';
export { GatedGraphCell } from './gated-graph-cell';
export { lightGCN, type LightGCNOptions } from './light-gcn';
export { rings } from './rings';
export {
  bipartiteGraph,
  interactionMatrix,
  sequenceGraphs,
  transitionGraph,
  type SequenceGraphs,
  type Sequences,
} from './sequences';
