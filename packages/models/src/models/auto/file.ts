// How Auto lies among the weights of a model file. docs/model-file.md describes it.
import type { HostTensors } from '@rec/tensor-core';
import type { Catalogue } from '../../contract/catalogue';
import { jsonTensor, vector } from '../../files/catalogue-tensors';
import { damaged, isRecord, parseJson, storableOptions, underPrefix, withPrefix } from '../../files/container';
import { storedFloats, storedText } from '../../files/stored-tensors';
import { countTensors, restoreCounts } from './counts';
import { MOST_EVENT_TYPES, type LogShape } from './log/shape';
import { migrated } from './migration';
import { readsNetwork, UNITS_AT_ONCE, unitsOf, type RankerWeights } from './ranker/ranker';
import type { Rankers } from './rankers';
import { CAPACITY } from './shortlist';
import { columns } from './signals/list';
import { SOURCES } from './sources/list';
import type { Counts } from './tables/table';
import { TOTALS } from './tables/totals';
import { restoreVariants, type Variants } from './variants/products';

export interface StoredAuto {
  counts: Counts;
  rankers: Rankers;
  network?: { model: string; options: object; weights: HostTensors };
  variants?: Variants;
}

type RankerLayout = Pick<RankerWeights, 'quotas' | 'features' | 'steadying'>;

/** What is stored as JSON. */
interface Layout {
  shape: LogShape;
  rankers: Record<string, RankerLayout>;
  network?: { model: string; options: object };
}

const FOLD_NAMES = ['fold0', 'fold1'];
const unknownPart = (part: string): Error =>
  new Error(`The file is damaged, or comes from a later release of rec: it has an unknown ${part}.`);

/** The variants' scorer adds their tensors. */
export function encodeAuto({ counts, rankers: { next, cart, folds }, network }: StoredAuto): HostTensors {
  const rankers: [string, RankerWeights][] = [
    ...Object.entries({ next, ...(cart && { cart }) }),
    ...folds.map((weights, fold): [string, RankerWeights] => [FOLD_NAMES[fold], weights]),
  ];
  const layout: Layout = {
    shape: counts.shape,
    rankers: Object.fromEntries(
      rankers.map(([name, { quotas, features, steadying }]) => [name, { quotas, features, steadying }]),
    ),
    network: network && { model: network.model, options: storableOptions(network.options) },
  };
  const rankerTensors = rankers.flatMap(([name, { input, output }]) => [
    [`rankers.${name}.input`, vector(input)],
    [`rankers.${name}.output`, vector(output)],
  ]);
  return {
    layout: jsonTensor(layout),
    ...countTensors(counts),
    ...Object.fromEntries(rankerTensors),
    ...withPrefix('network', network?.weights ?? {}),
  };
}

const isPositive = (value: number): boolean => Number.isFinite(value) && value > 0;

function isShape({
  basketSize = 1,
  repeatShare,
  clock,
  dates,
  guarded,
  eventTypes,
  meanRating = 0,
  largestRating = 1,
}: LogShape): boolean {
  const scales = clock ? [clock.shortHalfLife, clock.longHalfLife, clock.typicalGap] : [];
  const spans = dates ? [dates.pace, dates.memory] : [];
  const weights = eventTypes.map(({ weight }) => weight);
  return (
    [basketSize, largestRating, ...scales, ...spans].every(isPositive) &&
    [repeatShare, meanRating, clock ? clock.end : 0, ...weights].every(Number.isFinite) &&
    typeof guarded === 'boolean' &&
    eventTypes.length <= MOST_EVENT_TYPES
  );
}

function isRanker({ quotas, features, steadying = 1 }: RankerLayout): boolean {
  const isQuota = (quota: number): boolean => Number.isInteger(quota) && quota >= 0 && quota <= CAPACITY;
  return isPositive(steadying) && Array.isArray(features) && isRecord(quotas) && Object.values(quotas).every(isQuota);
}

function isLayout({ shape, rankers, network }: Layout): boolean {
  return (
    isShape(shape) &&
    'next' in rankers &&
    Object.values(rankers).every(isRanker) &&
    (network === undefined || (typeof network.model === 'string' && isRecord(network.options)))
  );
}

function decodeRanker(
  tensors: HostTensors,
  name: string,
  { quotas, features, steadying }: RankerLayout,
): RankerWeights {
  if (!['next', 'cart', ...FOLD_NAMES].includes(name)) throw unknownPart('ranker');
  if (!features.every((feature) => columns().has(feature))) throw unknownPart('feature');
  if (!Object.keys(quotas).every((source) => Object.hasOwn(SOURCES, source))) throw unknownPart('source');
  const output = storedFloats(tensors, `rankers.${name}.output`);
  if (output.length % UNITS_AT_ONCE !== 0) throw damaged('a ranker has a wrong number of units');
  const input = storedFloats(tensors, `rankers.${name}.input`, (features.length + 1) * unitsOf({ output }));
  return { quotas, features, steadying, input, output };
}

export function decodeAuto(stored: HostTensors, catalogue: Catalogue): StoredAuto {
  const tensors = migrated(stored);
  const { shape, rankers, network } = parseJson('layout', storedText(tensors, 'layout'), isLayout);
  const counts = restoreCounts(tensors, catalogue.items.size, shape);
  const decoded = new Map(Object.entries(rankers).map(([name, layout]) => [name, decodeRanker(tensors, name, layout)]));
  const next = decoded.get('next')!;
  if (!network && readsNetwork(next)) throw damaged('its network is missing');
  return {
    counts,
    rankers: { next, cart: decoded.get('cart'), folds: FOLD_NAMES.flatMap((name) => decoded.get(name) ?? []) },
    network: network && { ...network, weights: underPrefix('network', tensors) },
    variants: restoreVariants(tensors, catalogue, counts.of(TOTALS).baskets),
  };
}
