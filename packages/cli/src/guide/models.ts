import {
  defaultOf,
  derived,
  fixed,
  NETWORK_OPTIONS,
  networkOptions,
  unset,
  type OptionGuide,
  type OptionGuides,
} from './common-options';

export interface ModelGuide {
  description: string;
  options: OptionGuides;
}

const dropout = (share: number): OptionGuide => fixed(share, 'the share of values zeroed in training');
const positions = (others: string): OptionGuide =>
  fixed('relative', `how the order is given: relative (a learned bias for each distance), ${others}`);
const expansion = fixed(4, 'the width of the feed-forward layers, as a multiple of dim');
const attentionDropout = derived('as dropout', 'the dropout of the attention weights');
const LOSSES = 'softmax, sampled-softmax, bce, gbce, bpr or bpr-max';

const excludeSeen = derived(
  'by the data',
  "whether a list leaves out the history's items; false where people often repeat",
);
/** An option that Auto hands to its network, whose own default then holds. This gives SASRec's. */
const passedOn = (guide: OptionGuide): OptionGuide => derived(defaultOf(guide), `for the network: ${guide.meaning}`);

const SASREC = {
  positions: positions('or absolute'),
  block: fixed('post-norm', 'where the norms stand: post-norm, pre-norm or original'),
  activation: fixed('gelu', 'gelu or relu'),
  scaleInput: fixed(false, 'multiply the item vectors by the root of dim'),
  expansion,
  attentionDropout,
};
/** SASRec's own defaults, under the loss softmax and at its usual size. */
const QUICK_SOFTMAX = {
  softmaxShare: derived(
    'by the data',
    `${NETWORK_OPTIONS.softmaxShare.meaning}: 2,000 of them, or a sixth if more; 1 for a larger network`,
  ),
  dropout: fixed(0.25, `${NETWORK_OPTIONS.dropout.meaning}, 0.1 with over 200 events an item and 200,000 in all`),
  averaging: fixed(0.9995, NETWORK_OPTIONS.averaging.meaning),
  patience: derived('3 to 30', NETWORK_OPTIONS.patience.meaning),
  minGain: fixed(0.0025, NETWORK_OPTIONS.minGain.meaning),
};
const STREAM = {
  dislikedBelow: unset('events rated below this are dislikes: they are read, but are no target and add no popularity'),
  knownBefore: unset('the context fields that are known before an item is chosen'),
};
/** For a model whose rows can see later ones, so that it learns one target from each prefix. */
const BY_PREFIX = {
  subsequences: fixed('prefix', NETWORK_OPTIONS.subsequences.meaning),
  targets: fixed('last', 'which items of a sequence are predicted; this model can only learn the last'),
};
const PADDED = {
  ...BY_PREFIX,
  maxLength: derived('10 to 50', 'every history is cut or padded to this; by default it holds nine histories in ten'),
  expansion,
};

/** What `rec models` says of each built-in model. */
export const MODEL_GUIDES: Record<string, ModelGuide> = {
  auto: {
    description: 'for any log: counts and a network propose items, and a small ranker orders them',
    options: {
      network: derived(
        'auto',
        "auto trains a SASRec and keeps it if it helps; a model's name always keeps that one; false trains none",
      ),
      excludeSeen,
      ...Object.fromEntries(
        Object.entries({ ...NETWORK_OPTIONS, ...QUICK_SOFTMAX }).map(([name, guide]) => [name, passedOn(guide)]),
      ),
      dim: passedOn(derived('64 or 96', `${NETWORK_OPTIONS.dim.meaning}; 96 with over 100 events an item`)),
      loss: passedOn(
        fixed('softmax', `${LOSSES}; above 20,000 items, sampled-softmax with 1,024 negatives drawn by popularity`),
      ),
      seed: NETWORK_OPTIONS.seed,
    },
  },
  sasrec: {
    description: 'a transformer over the latest items',
    options: { ...networkOptions(SASREC), ...QUICK_SOFTMAX },
  },
  gsasrec: {
    description: 'SASRec under the gBCE loss, for probabilities from a large catalogue',
    options: networkOptions({ ...SASREC, loss: fixed('gbce', LOSSES) }),
  },
  esasrec: {
    description: 'SASRec with gated blocks, under a sampled softmax',
    options: networkOptions({
      positions: SASREC.positions,
      expansion,
      attentionDropout,
      loss: fixed('sampled-softmax', LOSSES),
    }),
  },
  bert4rec: {
    description: 'a transformer that fills in masked items, and can complete a sequence at both ends',
    options: networkOptions(
      {
        maskShare: fixed(0.25, "the share of a window's items that are masked"),
        maskLast: fixed(true, 'cut up to nine items off each window, and always mask the last of the rest'),
        lastOnlyShare: fixed(0, 'the share of windows that have only their last item masked'),
        firstOnlyShare: derived(
          '0.03 or 0.2',
          'the share that have only their first item masked; 0.2 for windows of under ten items',
        ),
        randomWindow: derived('false', 'end each training sequence at a random event, as the blog does'),
        block: fixed('post-norm', 'post-norm, pre-norm, or wide-head, in which every head is dim wide'),
        positions: positions('absolute or sinusoidal'),
        projectOutput: fixed(false, 'a dense layer and a norm before scoring'),
        expansion,
        attentionDropout,
        preset: unset('paper or blog gives a published architecture and settings, which other options override'),
        dropout: dropout(0.1),
        window: derived('maxLength', 'the most items in a training sequence'),
        targets: fixed('masked', 'which items of a sequence are predicted: the masked ones, or the last'),
        patience: derived('15 to 30', NETWORK_OPTIONS.patience.meaning),
      },
      { averaging: 0.999 },
    ),
  },
  reclm: {
    description: "LLaMA's blocks, which also read profiles, context and dislikes",
    options: networkOptions({
      ...STREAM,
      keyValueHeads: derived('as heads', 'with fewer, consecutive heads share their keys and values'),
      attentionDropout,
    }),
  },
  hstu: {
    description: 'pointwise attention, which also reads times, profiles, context and dislikes',
    options: networkOptions({
      ...STREAM,
      positions: positions('absolute, both or none'),
      timeBias: derived('if there are times', 'a learned bias for each span of time from an event to the request'),
    }),
  },
  gru4rec: {
    description: 'a recurrent network',
    options: networkOptions(
      {
        hiddenDim: derived('2 × dim', 'the size of the state'),
        normalizeInput: fixed(true, 'a layer norm on the item vectors'),
        heads: fixed(2, 'not used by this model'),
      },
      { layers: 1 },
    ),
  },
  fmlprec: { description: 'learned frequency filters', options: networkOptions(PADDED) },
  bsarec: {
    description: 'attention mixed with a frequency filter, for short histories',
    options: networkOptions({
      alpha: fixed(0.7, "the filter's share of each block; attention has the rest"),
      cutoff: fixed(3, 'the low band holds the frequency bins from 0 to half of this'),
      attentionDropout,
      ...PADDED,
    }),
  },
  diffurec: {
    description: 'a transformer that denoises the next item, and can draw several lists',
    options: networkOptions({
      seenBias: fixed(true, NETWORK_OPTIONS.seenBias.meaning),
      reverseSteps: fixed(1, 'the steps that a recommendation visits'),
      diffusionSteps: fixed(32, 'the steps over which noise is added'),
      noiseSchedule: fixed('trunc-lin', 'how the noise grows over those steps'),
      stepSampler: fixed('loss-aware', 'how training picks a step: loss-aware, uniform or fixed'),
      noiseScale: fixed(0.001, 'the weight with which the noisy target enters'),
      positions: positions('or none'),
      inputDropout: fixed(0.3, 'the dropout of the item vectors'),
      expansion,
      attentionDropout,
      dropout: dropout(0.1),
      ...BY_PREFIX,
    }),
  },
  gcsan: {
    description: 'a graph network over each history, and then attention',
    options: networkOptions(
      {
        graphSteps: fixed(1, 'how often the nodes take in their neighbours'),
        attentionShare: fixed(0.6, "attention's share of the output; the last item's node has the rest"),
        positions: positions('or none'),
        tablePenalty: fixed(0, "a penalty on the item table's norm"),
        expansion,
        attentionDropout,
        ...BY_PREFIX,
      },
      { layers: 1 },
    ),
  },
  mclsr: {
    description: 'attention, contrasted in training with graphs of users and items',
    options: networkOptions(
      {
        alpha: fixed(0.5, "the sequence's share of the training query; the user-item graph has the rest"),
        interestContrast: fixed(1, 'the weight of the contrast between those two'),
        featureContrast: fixed(0.05, "the weight of the contrast between two graphs' vectors for one user or item"),
        temperature: fixed(0.5, 'the temperature of both contrasts'),
        contrastPairs: fixed(256, 'the most pairs of a batch in one contrast'),
        neighbours: fixed(50, 'the edges that a node keeps in the user-user and item-item graphs'),
        edgeDropout: fixed(0.3, 'the share of edges dropped in a step'),
        hideTargets: fixed(true, "take the edges from a batch's users to their targets out of that step's graph"),
        projectOutput: fixed(true, 'add a learned linear map, so that a can lead to b without b leading to a'),
        layers: fixed(2, 'the layers of the graph network'),
        dropout: dropout(0.3),
        sparse: fixed(false, 'this model cannot update only some items'),
        ...BY_PREFIX,
      },
      { maxLength: 20 },
    ),
  },
  tgh: {
    description: 'no training: the items a few steps on from the last one, and most like it',
    options: {
      preset: unset('paper fills a list at random, and not by similarity'),
      method: fixed('tgh-1', 'tgh-2 also searches around the item before the last'),
      budgets: fixed([7, 2, 1], 'how many items come from one step away, two steps and so on; 5,1 in tgh-2'),
      previousBudgets: fixed([3, 1], 'the same for the second search of tgh-2'),
      alpha: fixed(0.5, 'one step away, the weight of how often an item followed, beside its similarity'),
      lastN: fixed(1, 'tgh-1 compares with the mean of this many latest items'),
      maxHops: fixed(2, 'items this many steps away are not used to fill a list by similarity'),
      maxExplicitDepth: unset('beyond this many steps, all the other items count as one step further'),
      semanticPad: fixed(true, 'fill a longer list by similarity'),
      lastResort: fixed('popularity', 'the order of the rest: popularity or random'),
      seed: fixed(0, 'the seed of that random order'),
      similarity: derived('by the items', 'what items are compared by: vectors, else words, else transitions'),
      embed: unset("in the library only: a function that makes vectors from the items' texts"),
    },
  },
  topfreq: {
    description: "no training: each person's most frequent items, and then the popular ones",
    options: { excludeSeen, seed: unset('it changes nothing') },
  },
  pctm: {
    description: 'no training: counts of what comes soon after what; validation picks one of three sets of defaults',
    options: {
      window: derived('10 or 20', 'how many places after an item are counted'),
      distancePower: derived('0.5 or 1', 'a pair counts for its distance to minus this power'),
      tau: derived('by the catalogue', 'a larger one asks for more evidence before a pair counts for much'),
      decay: derived('0.6 or 0.7', 'each item of the history weighs this much of the one after it'),
      recent: derived('7, 10 or 50', 'how many of the newest items share recentShare of the weight'),
      recentShare: derived('0.8 or 1', 'the older items share the rest equally'),
      lambda: derived('0, -0.04 or -0.4', 'below 0, it holds back the popular items'),
      excludeSeen: derived('true', "whether a list leaves out the history's items"),
      seed: derived('0', 'draws the validation sample'),
    },
  },
  popularity: {
    description: 'no training: the items with the most events, for everyone',
    options: {
      dislikedBelow: unset('events rated below this are not counted'),
      seed: unset('it changes nothing'),
    },
  },
};
