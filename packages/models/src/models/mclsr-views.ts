import type { Dataset } from '@rec/data';
import {
  bipartiteGraph,
  findEntry,
  interactionMatrix,
  itemGraph,
  lightGCN,
  normalizeSymmetric,
  userGraph,
  type Csr,
} from '@rec/graph';
import { Linear } from '@rec/layers';
import { infoNCE } from '@rec/losses';
import { gatherRows, Module } from '@rec/tensor-core';
import { add, concat, mul, type Tensor, type Tensor2D } from '@tensorflow/tfjs-core';
import type { Examples } from '../inputs/framing';
import type { Initializers } from '../network/initializers';
import { repeat } from '../network/stack';
import type { Settings } from '../options';
import type { Procedure, Step } from '../training/procedure';
import { pool, type MCLSRSettings } from './mclsr-encoder';

class ProjectionHead extends Module {
  readonly hidden: Linear;
  readonly output: Linear;

  constructor(dim: number, init: Initializers) {
    super();
    [this.hidden, this.output] = repeat(2, () => new Linear(dim, dim, init.matrix));
  }

  forward(x: Tensor2D): Tensor2D {
    return this.output.forward(this.hidden.forward(x, { activation: 'elu' }));
  }
}

/** The places of the first `most` distinct values. */
function firstPlaces(values: Int32Array, most: number): Int32Array {
  const seen = new Set<number>();
  return values
    .map((_, place) => place)
    .filter((place) => seen.size < most && seen.size < seen.add(values[place]).size);
}

/** The three graph views of the training users, and the losses that they add. None of it is kept in a model. */
export class GraphViews extends Module implements Procedure {
  readonly users: Tensor2D;
  readonly userQuery: Linear;
  readonly heads: ProjectionHead[];
  private readonly graphs: { both: Csr; users?: Csr; items?: Csr };

  constructor(
    private readonly settings: Settings & MCLSRSettings,
    { offsets, events, users, items }: Dataset,
    init: Initializers,
  ) {
    super();
    const { dim, maxLength, neighbours, featureContrast } = settings;
    const latest = repeat(users.size, (user) => events.subarray(offsets[user], offsets[user + 1]).subarray(-maxLength));
    const interactions = interactionMatrix(latest, items.size);
    this.graphs = {
      both: normalizeSymmetric(bipartiteGraph(interactions)),
      ...(featureContrast > 0 && {
        users: normalizeSymmetric(userGraph(interactions, neighbours)),
        items: normalizeSymmetric(itemGraph(interactions, neighbours)),
      }),
    };
    this.users = init.table([users.size, dim]);
    this.userQuery = new Linear(dim, dim, init.matrix, { bias: false });
    this.heads = repeat(4, () => new ProjectionHead(dim, init));
  }

  /** The graphs and the contrasts tie a batch's sequences together, so ranks share out only the scoring. */
  loss({ batch, whole, firstTarget, vectors, states, toQueries, judge }: Step): Tensor {
    const { layers, alpha, interestContrast, featureContrast, temperature, contrastPairs, edgeDropout } = this.settings;
    const { targetUsers: users, items, offsets, random } = whole;
    const [ofSequence, ofGraph, ofUser, ofItem] = this.heads;
    const propagate = (graph: Csr, x: Tensor2D, nodes: Int32Array): Tensor2D =>
      lightGCN(graph, x, { layers, output: 'last', nodes, dropout: edgeDropout, random });
    const contrast = (a: Tensor2D, b: Tensor2D, weight: number, groups?: Int32Array): Tensor =>
      mul(infoNCE(a, b, { temperature, groups }), weight / 2);

    const nodes = Int32Array.from([...users, ...items.map((item) => this.users.shape[0] + item)]);
    const both = propagate(this.userItemGraph(whole), concat([this.users, vectors.input]), nodes);
    const sequences = users.map((_, s) => s);
    const userVectors = gatherRows(both, sequences); // [sequences, dim]
    const itemVectors = gatherRows(
      both,
      items.map((_, row) => users.length + row),
    ); // [tokens, dim]

    const current = states(whole);
    const general = pool(
      this.userQuery.forward(userVectors, { activation: 'tanh' }),
      itemVectors,
      itemVectors,
      offsets,
    );
    const interests = add<Tensor2D>(mul(current, alpha), mul(general, 1 - alpha));
    const terms = [
      judge(toQueries(gatherRows(interests, sequences.subarray(firstTarget, firstTarget + batch.targets.length)))),
    ];

    if (interestContrast > 0) {
      const rows = sequences.subarray(0, contrastPairs);
      const views = [
        ofSequence.forward(gatherRows(current, rows)),
        ofGraph.forward(gatherRows(general, rows)),
      ] as const;
      terms.push(contrast(...views, interestContrast, users.subarray(0, contrastPairs)));
    }
    const features = [
      [this.graphs.users, this.users, users, userVectors, ofUser],
      [this.graphs.items, vectors.input, items, itemVectors, ofItem],
    ] as const;
    for (const [graph, table, ids, fromBoth, head] of features) {
      if (!graph) continue;
      const rows = firstPlaces(ids, contrastPairs);
      const fromOwn = propagate(
        graph,
        table,
        rows.map((row) => ids[row]),
      );
      terms.push(contrast(head.forward(fromOwn), head.forward(gatherRows(fromBoth, rows)), featureContrast));
    }
    return terms.reduce((total, term) => add(total, term));
  }

  /** With its edge to the target in the graph, a user's general interest would give the label away. */
  private userItemGraph({ targetUsers, targets }: Examples): Csr {
    const { both } = this.graphs;
    if (!this.settings.hideTargets) return both;
    const values = both.values.slice();
    targetUsers.forEach((user, s) => {
      const item = this.users.shape[0] + targets[s];
      for (const edge of [findEntry(both, user, item), findEntry(both, item, user)]) if (edge >= 0) values[edge] = 0;
    });
    return { ...both, values };
  }
}
