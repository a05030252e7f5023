import { Linear } from '@rec/layers';
import { Module, sparseProduct, type Initializer } from '@rec/tensor-core';
import { gatedUpdate } from '@rec/tensor-core/internal';
import type { Tensor2D } from '@tensorflow/tfjs-core';
import { checkWhole } from './checks';
import { fromEdges, normalizeByRow, transpose, type Edges } from './csr';

/** The gated graph cell of SR-GNN (Wu et al., 2019): a node takes in the means of its in- and out-neighbours. */
export class GatedGraphCell extends Module {
  readonly incoming: Linear;
  readonly outgoing: Linear;
  /** The gates' matrices hold the reset, update and candidate parts. */
  readonly incomingGates: Linear;
  readonly outgoingGates: Linear;
  readonly stateGates: Linear;

  constructor(dim: number, init: Initializer, gateInit = init) {
    super();
    this.incoming = new Linear(dim, dim, init);
    this.outgoing = new Linear(dim, dim, init);
    this.incomingGates = new Linear(dim, 3 * dim, gateInit);
    this.outgoingGates = new Linear(dim, 3 * dim, gateInit, { bias: false });
    this.stateGates = new Linear(dim, 3 * dim, gateInit);
  }

  /** x: [nodes, dim]. Every step uses the same weights. A node with no neighbours on one side gets zeros from it. */
  forward(x: Tensor2D, edges: Edges, steps = 1): Tensor2D {
    checkWhole('steps', steps, 1);
    const graph = fromEdges(edges, x.shape[0]);
    const inwards = normalizeByRow(transpose(graph));
    const outwards = normalizeByRow(graph);
    let states = x;
    for (let step = 0; step < steps; step++) {
      const received = this.incomingGates.forward(sparseProduct(inwards, this.incoming.forward(states)));
      const inputs = this.outgoingGates.forward(sparseProduct(outwards, this.outgoing.forward(states)), {
        residual: received,
      });
      states = gatedUpdate(inputs, this.stateGates.forward(states), states);
    }
    return states;
  }
}
