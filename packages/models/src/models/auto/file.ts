// How Auto lies among the weights of a model file. docs/model-file.md describes it.
import type { HostTensors } from '@rec/tensor-core';
import { jsonTensor, vector } from '../../files/catalogue-tensors';
import { damaged, isRecord, parseJson, storableOptions, underPrefix, withPrefix } from '../../files/container';
import { storedCounts, storedFloats, storedOffsets, storedText } from '../../files/stored-tensors';
import type { Counts } from './counts/counts';
import { TOTAL_NAMES, type ItemTotals } from './counts/item-totals';
import { LINKS, type Neighbours } from './counts/neighbours';
import { MOST_EVENT_TYPES, type LogShape } from './counts/shape';
import { SIGNAL_OF, type Feature } from './features/columns';
import { UNITS_AT_ONCE, unitsOf, type RankerWeights } from './ranker/ranker';
import { readsNetwork, type Rankers } from './rankers';

export interface StoredAuto {
  counts: Counts;
  rankers: Rankers;
  network?: { model: string; options: object; weights: HostTensors };
}

/** What is stored as JSON. Each ranker is given by the names of its features. */
interface Layout {
  shape: LogShape;
  rankers: Record<string, Feature[]>;
  network?: { model: string; options: object };
}

export function encodeAuto({ counts, rankers: { next, cart, folds }, network }: StoredAuto): HostTensors {
  const { shape, totals, neighbours } = counts;
  const { offsets, indices, codes } = neighbours;
  const rankers: [string, RankerWeights][] = [
    ...Object.entries({ next, ...(cart && { cart }) }),
    ...folds.map((weights, fold): [string, RankerWeights] => [`fold${fold}`, weights]),
  ];
  const layout: Layout = {
    shape,
    rankers: Object.fromEntries(rankers.map(([name, { features }]) => [name, features])),
    network: network && { model: network.model, options: storableOptions(network.options) },
  };
  const rankerTensors = rankers.flatMap(([name, { input, output }]) => [
    [`rankers.${name}.input`, vector(input)],
    [`rankers.${name}.output`, vector(output)],
  ]);
  return {
    layout: jsonTensor(layout),
    ...Object.fromEntries(TOTAL_NAMES.map((name) => [`totals.${name}`, vector(totals[name])])),
    'neighbours.offsets': vector(offsets),
    'neighbours.indices': vector(indices),
    'neighbours.codes': vector(new Int32Array(codes.buffer, codes.byteOffset, codes.length / 2)),
    ...Object.fromEntries(rankerTensors),
    ...withPrefix('network', network?.weights ?? {}),
  };
}

const isPositive = (value: number): boolean => Number.isFinite(value) && value > 0;

function isShape({ basketSize = 1, repeatShare, clock, eventTypes, meanRating = 0 }: LogShape): boolean {
  const scales = clock ? [clock.shortHalfLife, clock.longHalfLife, clock.typicalGap] : [];
  const weights = eventTypes.map(({ weight }) => weight);
  return (
    [basketSize, ...scales].every(isPositive) &&
    [repeatShare, meanRating, clock ? clock.end : 0, ...weights].every(Number.isFinite) &&
    eventTypes.length <= MOST_EVENT_TYPES
  );
}

function isLayout({ shape, rankers, network }: Layout): boolean {
  return (
    isShape(shape) &&
    'next' in rankers &&
    Object.values(rankers).every((features) => Array.isArray(features)) &&
    (network === undefined || (typeof network.model === 'string' && isRecord(network.options)))
  );
}

function decodeRanker(tensors: HostTensors, name: string, features: Feature[]): RankerWeights {
  if (!features.every((feature) => Object.hasOwn(SIGNAL_OF, feature)))
    throw new Error('The file is damaged, or comes from a later release of rec: its ranker reads an unknown feature.');
  const output = storedFloats(tensors, `rankers.${name}.output`);
  if (output.length % UNITS_AT_ONCE !== 0) throw damaged('a ranker has a wrong number of units');
  const input = storedFloats(tensors, `rankers.${name}.input`, (features.length + 1) * unitsOf({ output }));
  return { features, input, output };
}

function decodeTotals(tensors: HostTensors, catalogueSize: number): ItemTotals {
  const size = storedFloats(tensors, 'totals.baskets').length;
  const entries = TOTAL_NAMES.map((name) => [name, storedFloats(tensors, `totals.${name}`, size)] as const);
  const isSigned = (name: string): boolean => name === 'ratings' || name === 'logQuantities';
  if (size > catalogueSize || entries.some(([name, values]) => !isSigned(name) && values.some((value) => value < 0)))
    throw damaged('its totals do not fit its catalogue');
  return Object.fromEntries(entries) as ItemTotals;
}

function decodeNeighbours(tensors: HostTensors, size: number): Neighbours {
  const offsets = storedOffsets(tensors, 'neighbours.offsets', size);
  const indices = storedCounts(tensors, 'neighbours.indices', offsets[size], size);
  const pairs = tensors['neighbours.codes']?.data;
  if (pairs?.[Symbol.toStringTag] !== 'Int32Array' || 2 * pairs.length !== indices.length * LINKS)
    throw damaged("the tensor 'neighbours.codes' is missing, or has the wrong type or size");
  return { offsets, indices, codes: new Uint16Array(pairs.buffer, pairs.byteOffset, 2 * pairs.length) };
}

export function decodeAuto(tensors: HostTensors, catalogueSize: number): StoredAuto {
  const { shape, rankers, network } = parseJson('layout', storedText(tensors, 'layout'), isLayout);
  const totals = decodeTotals(tensors, catalogueSize);
  const neighbours = decodeNeighbours(tensors, totals.baskets.length);
  const decoded = Object.entries(rankers).map(([name, features]) => [name, decodeRanker(tensors, name, features)]);
  const { next, cart, ...folds }: Record<string, RankerWeights> = Object.fromEntries(decoded);
  if (!network && readsNetwork(next)) throw damaged('its network is missing');
  return {
    counts: { shape, totals, neighbours },
    rankers: { next, cart, folds: Object.values(folds) },
    network: network && { ...network, weights: underPrefix('network', tensors) },
  };
}
