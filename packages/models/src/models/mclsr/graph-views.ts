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
import { filledUp, sizeOnBackend } from '@rec/tensor-core/internal';
import { add, concat, mul, type Tensor, type Tensor2D } from '@tensorflow/tfjs-core';
import type { Settings } from '../../contract/settings';
import type { Examples } from '../../inputs/collator';
import { fillerMask } from '../../inputs/filler';
import type { Initializers } from '../../network/initializers';
import { repeat } from '../../network/stack';
import { PLAIN_STEP, type StepContext, type TrainingStep } from '../../training/step';
import { pool, type MCLSRSettings } from './interest-encoder';

class ProjectionHead extends Module {
  readonly hidden: Linear;
  readonly output: Linear;

  constructor(dim: number, init: Initializers) {
    super();
    this.hidden = new Linear(dim, dim, init.matrix);
    this.output = new Linear(dim, dim, init.matrix);
  }

  forward(x: Tensor2D): Tensor2D {
    return this.output.forward(this.hidden.forward(x, { activation: 'elu' }));
  }
}

/** The places of the first `most` distinct values. */
function firstPlaces(values: Int32Array, most: number): Int32Array {
  const firstPlace = new Map<number, number>();
  for (let place = 0; place < values.length && firstPlace.size < most; place++)
    if (!firstPlace.has(values[place])) firstPlace.set(values[place], place);
  return Int32Array.from(firstPlace.values());
}

/** Where the back end rounds shapes, row 0 is repeated up to a round size. */
function withFillerRows(rows: Int32Array): Int32Array {
  return filledUp(rows, sizeOnBackend(rows.length));
}

/** The three graph views of the training users, and the losses that they add. None of it is kept in a model. */
export class GraphViews extends Module implements TrainingStep {
  readonly takesFiller = true;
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
  computeLoss(context: StepContext): Tensor {
    const { batch, whole, firstTarget, vectors, states, toQueries, loss } = context;
    const { layers, alpha, interestContrast, featureContrast, temperature, contrastPairs, edgeDropout } = this.settings;
    const graphsPlayNoPart = alpha === 1 && interestContrast === 0 && featureContrast === 0;
    if (graphsPlayNoPart) return PLAIN_STEP.computeLoss(context);

    // A batch with filler is the whole batch, and more.
    const all = batch.targets.length > whole.targets.length ? batch : whole;
    const { targetUsers: users, items, offsets, random } = all;
    const [sequenceHead, graphHead, userHead, itemHead] = this.heads;
    const propagate = (graph: Csr, x: Tensor2D, nodes: Int32Array): Tensor2D =>
      lightGCN(graph, x, { layers, output: 'last', nodes, dropout: edgeDropout, random });
    const contrast = (a: Tensor2D, b: Tensor2D, pairs: number, weight: number, groups?: Int32Array): Tensor =>
      mul(infoNCE(a, b, { temperature, groups, mask: fillerMask(pairs, a.shape[0]) }), weight / 2);

    // In the user-item graph, the items' nodes follow the users'.
    const nodes = Int32Array.from([...users, ...items.map((item) => this.users.shape[0] + item)]);
    const propagated = propagate(this.userItemGraph(whole), concat([this.users, vectors.input]), nodes);
    const userRows = users.map((_, s) => s);
    const itemRows = items.map((_, row) => users.length + row);
    const userVectors = gatherRows(propagated, userRows); // [sequences, dim]
    const itemVectors = gatherRows(propagated, itemRows); // [tokens, dim]

    const current = states(all); // [sequences, dim]
    const queries = this.userQuery.forward(userVectors, { activation: 'tanh' });
    const general = pool({ queries, keys: itemVectors, values: itemVectors }, offsets); // [sequences, dim]
    const interests = add<Tensor2D>(mul(current, alpha), mul(general, 1 - alpha));
    const ownRows = userRows.subarray(firstTarget, firstTarget + batch.targets.length);
    const terms = [loss(toQueries(gatherRows(interests, ownRows)))];

    if (interestContrast > 0) {
      const pairs = Math.min(contrastPairs, whole.targets.length);
      const rows = withFillerRows(userRows.subarray(0, pairs));
      const ofSequence = sequenceHead.forward(gatherRows(current, rows));
      const ofGraph = graphHead.forward(gatherRows(general, rows));
      const groups = rows.map((row) => users[row]);
      terms.push(contrast(ofSequence, ofGraph, pairs, interestContrast, groups));
    }
    const featureViews = [
      {
        graph: this.graphs.users,
        table: this.users,
        ids: whole.targetUsers,
        inUserItemGraph: userVectors,
        head: userHead,
      },
      {
        graph: this.graphs.items,
        table: vectors.input,
        ids: whole.items,
        inUserItemGraph: itemVectors,
        head: itemHead,
      },
    ];
    for (const { graph, table, ids, inUserItemGraph, head } of featureViews) {
      if (!graph) continue;
      const places = firstPlaces(ids, contrastPairs);
      const rows = withFillerRows(places);
      const distinctIds = rows.map((row) => ids[row]);
      const ofOwnGraph = head.forward(propagate(graph, table, distinctIds));
      const ofUserItemGraph = head.forward(gatherRows(inUserItemGraph, rows));
      terms.push(contrast(ofOwnGraph, ofUserItemGraph, places.length, featureContrast));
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
