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
import { oneOf, option, withDefault, type Declarations } from '@rec/data/internal/options';
import { GatedGraphCell, sequenceGraphs } from '@rec/graph';
import { PostNormBlock, throughBlocks, wantedRows } from '@rec/layers';
import { gatherRows, Module } from '@rec/tensor-core';
import { filledUp, sizeOnBackend } from '@rec/tensor-core/internal';
import { add, mul, sqrt, sum, type Tensor2D } from '@tensorflow/tfjs-core';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import type { ModelDeclaration } from '../contract/declaration';
import { notNegative, SETTING_RULES, unitShare, upTo } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Input } from '../inputs/collator';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat } from '../network/stack';
import { blockOptions, TRANSFORMER_RULES, type TransformerSettings } from '../network/transformer-settings';
import { BY_PREFIX, declareNetwork } from '../settings/declare';
import { recipe } from '../settings/presets';
import { PLAIN_STEP, type TrainingStep } from '../training/step';

interface GCSANSettings extends TransformerSettings {
  graphSteps: number;
  attentionShare: number;
  positions: 'relative' | 'none';
  tablePenalty: number;
}

export type GCSANOptions = ModelOptions<GCSANSettings>;

const OPTIONS: Declarations<GCSANSettings> = {
  graphSteps: option(upTo(100), 'how often the nodes take in their neighbours', { default: 1 }),
  attentionShare: option(unitShare, "attention's share of the output; the last item's node has the rest", {
    default: 0.6,
  }),
  positions: option(oneOf(['relative', 'none']), 'whether attention has a learned bias for each distance', {
    default: 'relative',
  }),
  tablePenalty: option(
    notNegative,
    "adds this times the item table's norm, over its number of rows, to the loss; with sparse, of the touched rows",
    { default: 0 },
  ),
  ...TRANSFORMER_RULES,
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

  static override get declaration(): ModelDeclaration {
    return declareNetwork('a graph network over each history, and then attention', {
      ...OPTIONS,
      ...BY_PREFIX,
      layers: withDefault(SETTING_RULES.layers, { default: 1 }),
    });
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
