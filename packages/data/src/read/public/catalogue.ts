import type { ReadOptions } from '../options';
import type { Subject } from '../table/table';

export interface PublicSet {
  name: string;
  /** The name of the download, also in the cache and on a mirror. */
  file: string;
  /** The address of the folder that the publisher keeps it in. */
  origin: string;
  /** Absent where none is known. */
  sha256?: string;
  /** For a zip archive, the member that holds each subject. */
  members?: Partial<Record<Subject, string>>;
  /** For a file without a header whose columns the reader would ask about. */
  columns?: ReadOptions['columns'];
  terms: string;
}

const GROUPLENS = 'MovieLens, by GroupLens Research at the University of Minnesota.';
const RESEARCH_ONLY =
  'For research; acknowledge it in publications, imply no endorsement, and make no commercial use without permission.';
const FULL_TERMS = 'The full terms are in the README of the archive.';
const S3REC = 'as prepared for S3-Rec (Zhou et al., CIKM 2020), whose authors ask to be cited.';
const AMAZON = `Amazon product data (2014) by Julian McAuley, UCSD, 5-core, ${S3REC} No terms are stated for the data.`;
const LASTFM = `Last.fm 2K of HetRec 2011 (GroupLens), ${S3REC} The terms of the original release apply.`;

function movieLens(name: string, sharing: string, events: string, items: string, users?: string): PublicSet {
  return {
    name,
    file: `${name}.zip`,
    origin: 'https://files.grouplens.org/datasets/movielens',
    members: { events: `${name}/${events}`, items: `${name}/${items}`, users: users && `${name}/${users}` },
    terms: `${GROUPLENS} ${RESEARCH_ONLY} ${sharing} ${FULL_TERMS}`,
  };
}

function s3Rec(name: string, file: string, terms: string, sha256: string): PublicSet {
  const origin =
    'https://raw.githubusercontent.com/RUCAIBox/CIKM2020-S3Rec/2a81540ae18615d88ef88227b0c066e5b74781e5/data';
  return { name, file, origin, sha256, terms };
}

const NO_SHARING = 'Do not redistribute it without permission.';

const SETS: PublicSet[] = [
  movieLens('ml-100k', NO_SHARING, 'u.data', 'u.item', 'u.user'),
  movieLens('ml-1m', NO_SHARING, 'ratings.dat', 'movies.dat', 'users.dat'),
  movieLens('ml-25m', NO_SHARING, 'ratings.csv', 'movies.csv'),
  movieLens('ml-latest-small', 'It may be redistributed under the same conditions.', 'ratings.csv', 'movies.csv'),
  s3Rec('beauty', 'Beauty.txt', AMAZON, '226cce9c3105299ca0db9615d7d3fb32b3175e90da43100ae352599f0f0107b8'),
  s3Rec(
    'sports',
    'Sports_and_Outdoors.txt',
    AMAZON,
    '2a095e0648872beb9982408958290f5d655db5be2911c3756b5446de9f0b8de2',
  ),
  s3Rec('toys', 'Toys_and_Games.txt', AMAZON, '176c680c688d497598c4a89a03b402c0fe78d795e5db335c2e78dd5f2d778a3f'),
  s3Rec('lastfm', 'LastFM.txt', LASTFM, '9ded486adb5b0fe9dc761950afa0a9a05e93ff018992e0c52bf11afec529f802'),
  {
    name: 'clothing',
    file: 'user_sequence.txt',
    origin:
      'https://raw.githubusercontent.com/Quhaoh233/TokenRec/83a22a20e18758cb33a40e11a5bf22bdc639b6e0/data/Clothing',
    terms:
      'Amazon product data (2014) by Julian McAuley, UCSD, 5-core, as prepared for TokenRec. No terms are stated for the data.',
  },
  {
    name: 'steam',
    file: 'Steam.txt',
    origin: 'https://raw.githubusercontent.com/kang205/SASRec/master/data',
    columns: { user: 1, item: 2 },
    terms:
      'Steam reviews, collected and prepared for SASRec (Kang and McAuley, ICDM 2018), whose authors ask to be cited.',
  },
  {
    name: 'gowalla',
    file: 'loc-gowalla_totalCheckins.txt.gz',
    origin: 'https://snap.stanford.edu/data',
    columns: { user: 1, time: 2, item: 5 },
    terms:
      'Gowalla check-ins, from the Stanford Network Analysis Project. See snap.stanford.edu/data/loc-gowalla.html for how to cite them.',
  },
];

export const PUBLIC_SET_NAMES = SETS.map(({ name }) => name);

export function findPublicSet(name: string): PublicSet | undefined {
  return SETS.find((set) => set.name === name.toLowerCase());
}
