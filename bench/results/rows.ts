/** The rows of docs/results.md. */
import type { RankingOptions } from '@rec/models';

export interface Source {
  title: string;
  about: string;
  /** Looked for in the folder given with --data. */
  file: string;
  /** The public data set that serves where the file is missing. */
  download?: string;
  split: 'leave-one-out' | 'user';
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
  /** The name of an item file. */
  items?: string;
  /** The figures are the mean over these. Default 0 alone. */
  seeds?: number[];
  published?: [value: number, source: string];
}

const LEAVE_ONE_OUT: Pick<Source, 'split' | 'metrics'> = { split: 'leave-one-out', metrics: ['ndcg@10', 'hr@10'] };

export const SOURCES = {
  'ml-1m': {
    title: 'MovieLens 1M',
    about:
      'By GroupLens, 6,040 users and 3,416 items, in the order of asash/gSASRec-pytorch. Without that file, the download is ' +
      'cut to its 5-core; it orders equal times differently, which moves the figures. Rows with `epochs: 12` end before validation stops improving.',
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
    about:
      'By Julian McAuley (UCSD), 39,387 users and 23,033 items. rec does not download it: the file is ' +
      '`data/Clothing/user_sequence.txt` of Quhaoh233/TokenRec.',
    file: 'Clothing.txt',
    split: 'user',
    metrics: ['recall@20', 'ndcg@20'],
  },
} satisfies Record<string, Source>;

const [SEEN, SAMPLED] = [{ ranking: { excludeSeen: false } }, { ranking: { sampled: 99 } }];
const TEXT = { items: 'Beauty.items.jsonl' };
const SHORT = { options: { epochs: 12 } };
const [ANTKLEN, ASASH] = ['antklen/sasrec-bert4rec-recsys23', 'asash/gSASRec-pytorch'];
const [AUTHORS, REPRODUCTION] = ["its authors' log", "MCLSR's public reproduction"];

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
};

/** A row's name is DATA/MODEL, and then anything that sets it apart. */
const DETAILS: Record<string, Partial<Row>> = {
  'ml-1m/popularity': {},
  'ml-1m/sasrec': { published: [0.1821, ANTKLEN] },
  'ml-1m/sasrec-bce': { options: { loss: 'bce', patience: 10 }, published: [0.1259, ASASH] },
  'ml-1m/gsasrec': { published: [0.1726, ASASH] },
  'ml-1m/bert4rec': { published: [0.1537, ANTKLEN] },
  'ml-1m/hstu': { ...SHORT, published: [0.1718, "RecTools' tutorial, on a larger catalogue"] },
  'ml-1m/esasrec': { ...SHORT, published: [0.1772, 'blondered/transformer_benchmark, on a larger catalogue'] },
  'ml-1m/reclm': SHORT,
  'beauty/popularity': {},
  'beauty/sasrec': {},
  'beauty/sasrec-bfloat16': { options: { precision: 'bfloat16' } },
  'beauty/sasrec-text': TEXT,
  'beauty/gru4rec': {},
  'beauty/bsarec': { published: [0.0611, AUTHORS] },
  'beauty/diffurec': { ...SEEN, published: [0.0475, 'its paper †'] },
  'beauty/tgh': { ...SEEN, ...TEXT },
  'beauty/popularity-sampled': SAMPLED,
  'beauty/fmlprec': { ...SAMPLED, published: [0.3317, AUTHORS] },
  'beauty/gcsan': { ...SAMPLED, published: [0.3143, "FMLP-Rec's paper †"] },
  'lastfm/popularity': {},
  'lastfm/sasrec': { seeds: [1, 2, 3] },
  'lastfm/bsarec': { published: [0.0435, AUTHORS] },
  'clothing/popularity': SEEN,
  'clothing/sasrec': { ...SEEN, options: { sampler: 'in-batch' }, published: [0.0339, REPRODUCTION] },
  'clothing/mclsr': { ...SEEN, published: [0.042, REPRODUCTION] },
};

export const ROWS: Record<string, Row> = Object.fromEntries(
  Object.entries(DETAILS).map(([name, details]) => {
    const [data, model] = [name.split('/')[0] as Row['data'], name.split('/')[1].split('-')[0]];
    return [name, { data, model, label: LABELS[model], ...details }];
  }),
);
