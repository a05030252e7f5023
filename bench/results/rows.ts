/** The rows of docs/results.md. */
import {
  leaveLastBasketOut,
  leaveOneOut,
  splitByTime,
  splitByUser,
  type Dataset,
  type ReadOptions,
  type Split,
} from '@rec/data';
import type { RankingOptions } from '@rec/models';

export interface Source {
  title: string;
  about: string;
  /** Looked for in the folder given with --data. */
  file: string;
  /** The public data set that serves where the file is missing. */
  download?: string;
  /** Unless these say otherwise, every event counts, as in the papers. */
  read?: ReadOptions;
  split(data: Dataset): Split;
  /** The first is the one that published figures are compared on. */
  metrics: [string, string];
}

export interface Row {
  data: keyof typeof SOURCES;
  model: string;
  label: string;
  /** Beyond the defaults. */
  options?: Record<string, unknown>;
  ranking?: RankingOptions;
  /** Whether the model learns from the validation events too, before the test. */
  refit?: boolean;
  /** The name of an item file. */
  items?: string;
  /** The figures are the mean over these. Default 0 alone. */
  seeds?: number[];
  published?: [value: number, source: string];
  /** What others got when they ran the model again. */
  rerun?: [value: number, source: string];
  /** Why the figure is more than 5% from both. */
  cause?: string;
}

const LEAVE_ONE_OUT: Pick<Source, 'split' | 'metrics'> = { split: leaveOneOut, metrics: ['ndcg@10', 'hr@10'] };

export const SOURCES = {
  retail: {
    title: 'Online Retail',
    about:
      "A wholesaler's invoices, by Chen, Sain and Guo (UCI Machine Learning Repository), without cancellations and guests: " +
      '4,339 customers, of whom 2,010 have three orders and are tested. rec does not download it.',
    file: 'online-retail.csv.gz',
    read: { skipReturns: true, skipFees: false, everyEvent: false },
    split: leaveLastBasketOut,
    metrics: ['ndcg@10', 'recall@10'],
  },
  tafeng: {
    title: 'TaFeng',
    about:
      'Grocery baskets without dates, as prepared for "A Next Basket Recommendation Reality Check" (Li et al.): 13,858 customers ' +
      'and 11,997 items. rec does not download it. The file has the columns `customer_id`, `order_id`, `order_number` and `product_id`.',
    file: 'tafeng.csv.gz',
    split: leaveLastBasketOut,
    metrics: ['recall@10', 'ndcg@10'],
  },
  diginetica: {
    title: 'Diginetica',
    about:
      'Clicks from the CIKM Cup 2016, in the split of CCIIPLab/GCE-GNN: 43,097 items and 60,858 test cases. rec does not download it. ' +
      "The file has the columns `session_id`, `item_id` and `time`, which is only each event's number.",
    file: 'diginetica.csv.gz',
    split: (data) => splitByTime(data, { validFrom: 880_000, testFrom: 906_141, targets: 'each' }),
    metrics: ['hr@20', 'mrr@20'],
  },
  'ml-1m': {
    title: 'MovieLens 1M',
    about:
      'By GroupLens, 6,040 users and 3,416 items, in the order of asash/gSASRec-pytorch. Without that file, the download is ' +
      'cut to its 5-core; it orders equal times differently, which moves the figures.',
    file: 'ML-1M.txt',
    download: 'ml-1m',
    ...LEAVE_ONE_OUT,
  },
  beauty: {
    title: 'Amazon Beauty',
    about:
      'By Julian McAuley (UCSD), as prepared for S3-Rec: 22,363 users and 12,101 items. The item file, which rec does not ' +
      'download, has a JSON line for each product, with `item_id`, `title`, `brand` and `categories`.',
    file: 'Beauty.txt',
    download: 'beauty',
    ...LEAVE_ONE_OUT,
  },
  dated: {
    title: 'Amazon Beauty, by date',
    about:
      "The same reviews with their days, from KingGugu/TiCoSeRec. rec does not download it. 44% of the steps fall within one day, where the order is the file's: " +
      'shuffling those lowers PCTM from 0.060 to 0.050.',
    file: 'Beauty.dated.csv.gz',
    split: (data) => splitByTime(data, { targets: 'each' }),
    metrics: ['ndcg@10', 'hr@10'],
  },
  sports: {
    title: 'Amazon Sports',
    about: 'By Julian McAuley (UCSD), as prepared for S3-Rec: 35,598 users and 18,357 items.',
    file: 'Sports_and_Outdoors.txt',
    download: 'sports',
    ...LEAVE_ONE_OUT,
  },
  lastfm: {
    title: 'LastFM',
    about:
      'HetRec 2011 (GroupLens), as prepared for S3-Rec: 3,646 items and only 1,090 users, so its figures are noisy.',
    file: 'LastFM.txt',
    download: 'lastfm',
    ...LEAVE_ONE_OUT,
  },
  clothing: {
    title: 'Amazon Clothing',
    about: 'By Julian McAuley (UCSD), as prepared for TokenRec: 39,387 users and 23,033 items.',
    file: 'Clothing.txt',
    download: 'clothing',
    split: splitByUser,
    metrics: ['recall@20', 'ndcg@20'],
  },
} satisfies Record<string, Source>;

const SEEN = { ranking: { excludeSeen: false } };
const SAMPLED = { ranking: { sampled: 99 } };
const TEXT = { items: 'Beauty.items.jsonl' };
const REFIT = { refit: true };
const COUNTS_ALONE = { options: { network: false } };
const PCTM = 'spotify-research/sequential-capacity-probes';
const PAPER = { options: { preset: 'paper' } };
const ANTKLEN = 'antklen/sasrec-bert4rec-recsys23';
const ASASH = 'asash/gSASRec-pytorch';
const AUTHORS = "its authors' log";
const REPRODUCTION = "MCLSR's public reproduction";

const LABELS: Record<string, string> = {
  sasrec: 'SASRec',
  gsasrec: 'gSASRec',
  esasrec: 'eSASRec',
  bert4rec: 'BERT4Rec',
  reclm: 'RecLM',
  hstu: 'HSTU',
  gru4rec: 'GRU4Rec',
  fmlprec: 'FMLPRec',
  bsarec: 'BSARec',
  diffurec: 'DiffuRec',
  gcsan: 'GCSAN',
  mclsr: 'MCLSR',
  tgh: 'TGH',
  popularity: 'Popularity',
  topfreq: 'TopFreq',
  pctm: 'PCTM',
  auto: 'Auto',
};

/** A row's name is DATA/MODEL, and then anything that sets it apart. */
const DETAILS: Record<string, Partial<Row>> = {
  'retail/popularity': REFIT,
  'retail/pctm': REFIT,
  'retail/topfreq': REFIT,
  'retail/auto': REFIT,
  'tafeng/popularity': REFIT,
  'tafeng/topfreq': REFIT,
  'tafeng/auto': { ...REFIT, published: [0.153, 'DNNTSP †, on a split by user'] },
  'diginetica/pctm': { ...SEEN, ...REFIT },
  'diginetica/auto-counts': { ...SEEN, ...REFIT, ...COUNTS_ALONE },
  'diginetica/auto': { ...SEEN, ...REFIT, published: [0.542, 'GCE-GNN †'] },
  'ml-1m/popularity': {},
  'ml-1m/auto': { published: [0.2001, 'HyenaRec †'] },
  'ml-1m/sasrec': { published: [0.1821, ANTKLEN] },
  'ml-1m/sasrec-deep': {
    options: {
      dim: 96,
      layers: 4,
      maxLength: 200,
      learningRate: 0.002,
      warmupSteps: 500,
      dropout: 0.1,
      softmaxShare: 0.59,
      averaging: 0.9995,
      patience: 3,
      minGain: 0.0025,
    },
    published: [0.2001, 'HyenaRec †'],
  },
  'ml-1m/sasrec-bce': { options: { loss: 'bce', patience: 10 }, published: [0.1259, ASASH] },
  'ml-1m/gsasrec': { published: [0.1726, ASASH] },
  'ml-1m/bert4rec': { published: [0.1537, ANTKLEN] },
  'ml-1m/hstu': { published: [0.1718, "RecTools' tutorial, on a larger catalogue"] },
  'ml-1m/esasrec': { published: [0.1772, 'blondered/transformer_benchmark, on a larger catalogue'] },
  'ml-1m/reclm': {},
  'ml-1m/sasrec-paper': { ...PAPER, published: [0.1341, ANTKLEN], rerun: [0.1259, ASASH] },
  'ml-1m/gsasrec-paper': {
    ...PAPER,
    published: [0.1726, ASASH],
    cause:
      "its authors' model is from epoch 1,793, which would take nine hours here. The preset stays level with Popularity for about 200 epochs, and was still improving at the limit.",
  },
  'ml-1m/bert4rec-paper': {
    ...PAPER,
    published: [0.1516, 'asash/bert4rec_repro'],
    rerun: [0.0806, 'the original code at its defaults'],
    cause: "the limit came after 19,270 of the paper's 400,000 steps, while it was still improving.",
  },
  'ml-1m/hstu-paper': {
    ...PAPER,
    published: [0.172, 'its authors, with times and a larger catalogue'],
    rerun: [0.1718, "RecTools' tutorial, without times"],
  },
  'ml-1m/esasrec-paper': { ...PAPER, published: [0.1772, 'blondered/transformer_benchmark, on a larger catalogue'] },
  'beauty/popularity': {},
  'beauty/auto': {},
  'beauty/auto-text': TEXT,
  'beauty/auto-text-counts': { ...TEXT, ...COUNTS_ALONE },
  'beauty/pctm': { ...REFIT, published: [0.0635, PCTM] },
  'beauty/sasrec': {},
  'beauty/sasrec-bfloat16': { options: { precision: 'bfloat16' } },
  'beauty/sasrec-text': TEXT,
  'beauty/gru4rec': {},
  'beauty/gru4rec-paper': {
    ...SAMPLED,
    ...PAPER,
    published: [0.2584, "FMLP-Rec's paper †"],
    cause:
      "the published figure is another group's baseline. The preset follows the official GRU4Rec, with 2,048 negatives, for which no figure on Beauty was found.",
  },
  'beauty/bsarec': { published: [0.0611, AUTHORS] },
  'beauty/bsarec-paper': {
    ...PAPER,
    published: [0.0611, AUTHORS],
    rerun: [0.0591, 'RusdiansyahAlief19/BSARec_Reproduce'],
  },
  'beauty/diffurec-paper': {
    ...SEEN,
    ...PAPER,
    published: [0.0475, 'its paper †'],
    rerun: [0.0434, 'SZU-AdvTech-2024'],
  },
  'beauty/diffurec': { ...SEEN, published: [0.0475, 'its paper †'] },
  'beauty/tgh': { ...SEEN, ...TEXT },
  'beauty/popularity-sampled': SAMPLED,
  'beauty/fmlprec': { ...SAMPLED, published: [0.3317, AUTHORS] },
  'beauty/gcsan': { ...SAMPLED, published: [0.3143, "FMLP-Rec's paper †"] },
  'beauty/fmlprec-paper': { ...SAMPLED, ...PAPER, published: [0.3317, AUTHORS] },
  'beauty/gcsan-paper': { ...SAMPLED, ...PAPER, published: [0.3143, "FMLP-Rec's paper †"] },
  'dated/pctm': REFIT,
  'dated/auto-counts': { ...REFIT, ...COUNTS_ALONE },
  'dated/auto': REFIT,
  'sports/pctm': { ...REFIT, published: [0.0368, PCTM] },
  'lastfm/popularity': {},
  'lastfm/auto': { seeds: [1, 2, 3] },
  'lastfm/sasrec': { seeds: [1, 2, 3] },
  'lastfm/bsarec': { published: [0.0435, AUTHORS] },
  'clothing/popularity': SEEN,
  'clothing/sasrec': { ...SEEN, options: { sampler: 'in-batch' }, published: [0.0339, REPRODUCTION] },
  'clothing/mclsr': { ...SEEN, published: [0.042, REPRODUCTION] },
  'clothing/mclsr-paper': {
    ...SEEN,
    ...PAPER,
    published: [0.0314, 'its paper †'],
    rerun: [0.042, REPRODUCTION],
    cause:
      "rec trains on every prefix of a history. The reproduction's loader keeps only the longest, and [trained that way](studies.md#mclsrs-preset) the preset comes within 3% of it. No code from the paper's authors was found.",
  },
};

export const ROWS: Record<string, Row> = Object.fromEntries(
  Object.entries(DETAILS).map(([name, details]) => {
    const data = name.split('/')[0] as Row['data'];
    const model = name.split('/')[1].split('-')[0];
    return [name, { data, model, label: LABELS[model], ...details }];
  }),
);
