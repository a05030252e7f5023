// GC-SAN: "Graph Contextualized Self-Attention Network for Session-based Recommendation" (Xu et al., 2019).
// https://www.ijcai.org/proceedings/2019/547
//
// A gated graph network runs over each history's own transitions, and self-attention follows. With the defaults:
//
//   ids = each prefix, end to end                [tokens]             inputs/next-item.ts
//   n = gatedCell(E[distinct items], edges)      [nodes, dim]         GatedGraphCell in @rec/graph
//   x = n[the node of each event]                [tokens, dim]        GCSANEncoder, below
//   a = transformer(x)[last rows]                [sequences, dim]     PostNormBlock in @rec/layers
//   y = w a + (1 − w) x[last rows]               [sequences, dim]     GCSANEncoder, with w = attentionShare
//   scores = cosineScale × cos(y, E)             [sequences, items]   network/network.ts
//   loss = −log softmax(scores)[the next item]   the mean             training/objective.ts
//
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import { oneOf, type Rules } from '@rec/data/internal/options';
import { GatedGraphCell, sequenceGraphs } from '@rec/graph';
import { PostNormBlock, throughBlocks, wantedRows } from '@rec/layers';
import { gatherRows, Module } from '@rec/tensor-core';
import { filledUp, sizeOnBackend } from '@rec/tensor-core/internal';
import { add, mul, sqrt, sum, type Tensor2D } from '@tensorflow/tfjs-core';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import { notNegative, unitShare, upTo } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Input } from '../inputs/collator';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat } from '../network/stack';
import { blockOptions, TRANSFORMER_RULES, type TransformerSettings } from '../network/transformer-settings';
import { recipe } from '../settings/presets';
import { PLAIN_STEP, type TrainingStep } from '../training/step';

interface GCSANSettings extends TransformerSettings {
  /** How often the nodes take in their neighbours. */
  graphSteps: number;
  /** The share of the self-attention in the output. The rest is the last item's node. */
  attentionShare: number;
  /** A learned attention bias for each head and distance, or nothing. */
  positions: 'relative' | 'none';
  /** Adds this times the item table's norm (not squared), over its number of rows, to the loss. With `sparse`, of the touched rows. */
  tablePenalty: number;
}

export type GCSANOptions = ModelOptions<GCSANSettings>;

const RULES: Rules<GCSANSettings> = {
  ...TRANSFORMER_RULES,
  graphSteps: upTo(100),
  attentionShare: unitShare,
  positions: oneOf(['relative', 'none']),
  tablePenalty: notNegative,
};

class GCSANEncoder extends Module implements Encoder {
  /** The attention is, but an out-edge shows each item the one after it. */
  readonly causal = false;
  readonly cell: GatedGraphCell;
  readonly blocks: PostNormBlock[];

  constructor(
    private readonly settings: Settings & GCSANSettings,
    init: Initializers,
  ) {
    super();
    this.cell = new GatedGraphCell(settings.dim, init.matrix, init.uniform(settings.dim ** -0.5));
    const options = { ...blockOptions(settings, { causal: true }), activation: 'gelu', epsilon: 1e-12 } as const;
    this.blocks = repeat(settings.layers, () => new PostNormBlock(options, init.matrix));
  }

  forward(items: Tensor2D, pass: Input): Tensor2D {
    const { graphSteps, attentionShare } = this.settings;
    const { firstEvents, nodes, edges } = sequenceGraphs({ offsets: pass.offsets, events: pass.items });
    // A node of filler has no edges, and no row reads it.
    const nodeRows = filledUp(firstEvents, sizeOnBackend(firstEvents.length));
    const nodeVectors = this.cell.forward(gatherRows(items, nodeRows), edges, graphSteps); // [nodes, dim]
    const x = gatherRows(nodeVectors, nodes); // [tokens, dim]
    const attended = throughBlocks(this.blocks, x, pass); // [sequences, dim]
    const lastNode = wantedRows(x, pass); // [sequences, dim]
    return add(mul(attended, attentionShare), mul(lastNode, 1 - attentionShare));
  }
}

/** GC-SAN (Xu et al., 2019): a gated graph network over each history's own transitions, then self-attention. */
export class GCSAN extends SequenceModel<GCSANSettings> {
  static readonly modelName: string = 'gcsan';

  constructor(options: GCSANOptions = {}) {
    super(options, RULES);
  }

  protected createEncoder(settings: Settings & GCSANSettings, init: Initializers): Encoder {
    return new GCSANEncoder(settings, init);
  }

  protected override createTrainingStep({ tablePenalty }: Settings & GCSANSettings): TrainingStep {
    if (tablePenalty === 0) return PLAIN_STEP;
    return {
      takesFiller: true,
      computeLoss({ batch, vectors: { input: table }, encode, loss }) {
        const nextItemLoss = loss(encode(batch));
        const norm = sqrt(sum(mul(table, table)));
        return add(nextItemLoss, mul(norm, tablePenalty / table.shape[0]));
      },
    };
  }

  protected override defaults(): Partial<Settings & GCSANSettings> {
    return { layers: 1, expansion: 4, graphSteps: 1, attentionShare: 0.6, positions: 'relative', tablePenalty: 0 };
  }

  /** As RecBole sets it. */
  protected override paper(): Partial<Settings & GCSANSettings> {
    return recipe<GCSANSettings>({
      dim: 64,
      layers: 2,
      maxLength: 50,
      expansion: 4,
      graphSteps: 1,
      attentionShare: 0.6,
      positions: 'none',
      dropout: 0.5,
      tablePenalty: 5e-5,
      batchSize: 2048,
      epochs: 300,
      patience: 10,
      stoppingMetric: 'mrr@10',
    });
  }
}
