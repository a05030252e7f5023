// The weights of EASE (Steck, 2019), for the most active items. https://arxiv.org/abs/1905.03375
//
//   X[u, i] = √(what is left of u's latest purchase of i), over √(‖X[u]‖ + 1)   [users, active]    gramOf
//   P = (XᵀX + λ mean(diag XᵀX) I)⁻¹                                            [active, active]   ./inverse.ts
//   B[i, j] = −P[i, j] / P[j, j], and 0 where i = j                             [items, items]     strongestWeights
//
// Time and memory do not depend on the size of the catalogue, beyond one pass over it.
import type { Dataset } from '@rec/data';
import { Column } from '@rec/data/internal';
import type { SparseMatrix } from '@rec/tensor-core';
import { openIsolatedDevice } from '@rec/tensor-core/internal';
import type { Placement } from '../../contract/model';
import { topK } from '../../scorers/top-k';
import { pauser } from '../../training/pause';
import { countBuyers, faded, type EarlierBuyers } from './buyers';
import { inverseOf, type Workplace } from './inverse';
import { SparseSums } from './sparse-sums';

export interface LinearSettings {
  present: number;
  /** In seconds, or Infinity. */
  halfLife: number;
  lambda: number;
  /** How many items take part, and how many weights each keeps. */
  maxItems: number;
  rowLength: number;
  /** A pair that fewer people had gets no weight. */
  fewestPeople: number;
}

export interface LinearModel {
  /** [items, items]: row i has what i adds to the score of other items. */
  weights: SparseMatrix;
  /** For each item, the faded number of people that its row rests on. */
  buyers: Float32Array;
}

/** The latest ones. This bounds the work for one person. */
const MOST_ITEMS_OF_USER = 500;
const USERS_BETWEEN_PAUSES = 64;

/** Runs `work` on the processor, whatever the placement: these sums are too small to gain from a GPU. */
export async function onProcessor<T>(
  { device, threads }: Placement,
  signal: AbortSignal | undefined,
  work: (workplace: Workplace) => Promise<T>,
): Promise<T> {
  const opened = await openIsolatedDevice({ device: device === 'wasm' ? 'wasm' : 'auto', threads });
  return work({ device: opened, pause: pauser(signal) }).finally(() => opened.trim());
}

interface Gram {
  /** [active, active]: XᵀX, and how many people had both items, counted no further than `fewestPeople`. */
  products: Float32Array;
  people: Uint8Array;
}

/** Copies the lower triangle to the upper one. */
function mirror({ products, people }: Gram, size: number): void {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < row; column++) {
      products[column * size + row] = products[row * size + column];
      people[column * size + row] = people[row * size + column];
    }
  }
}

/** Adds one row of X, whose entries are at the rising `places`, to the lower triangle. */
function addPerson({ products, people }: Gram, places: Int32Array, row: Float32Array, fewestPeople: number): void {
  let squares = 0;
  for (const place of places) squares += row[place] ** 2;
  const scale = 1 / (Math.sqrt(squares) + 1);
  for (let i = 0; i < places.length; i++) {
    const start = places[i] * row.length;
    const value = scale * row[places[i]];
    for (let j = 0; j <= i; j++) {
      const at = start + places[j];
      products[at] += value * row[places[j]];
      people[at] += Number(people[at] < fewestPeople);
    }
  }
}

async function gramOf(data: Dataset, active: number[], settings: LinearSettings, { pause }: Workplace): Promise<Gram> {
  const { events, offsets, times } = data;
  const size = active.length;
  const gram = { products: new Float32Array(size * size), people: new Uint8Array(size * size) };
  const placeOf = new Int32Array(data.items.size).fill(-1);
  active.forEach((item, place) => (placeOf[item] = place));
  const latestUser = new Int32Array(size).fill(-1);
  const row = new Float32Array(size);
  const places = new Int32Array(MOST_ITEMS_OF_USER);
  for (let user = 0; user < data.users.size; user++) {
    if (user % USERS_BETWEEN_PAUSES === 0) await pause();
    let count = 0;
    for (let event = offsets[user + 1] - 1; event >= offsets[user] && count < places.length; event--) {
      const place = placeOf[events[event]];
      if (place < 0 || latestUser[place] === user) continue;
      latestUser[place] = user;
      row[place] = faded(times ? settings.present - times[event] : 0, 2 * settings.halfLife);
      places[count++] = place;
    }
    addPerson(gram, places.subarray(0, count).sort(), row, settings.fewestPeople);
  }
  mirror(gram, size);
  return gram;
}

/** A matrix with the `rowLength` entries of each row that are largest in size. `fill` gives a row's entries. */
function strongestWeights(
  size: number,
  rowLength: number,
  fill: (item: number, add: (other: number, weight: number) => void) => void,
): SparseMatrix {
  const offsets = new Int32Array(size + 1);
  const indices = new Column(Int32Array);
  const values = new Column(Float32Array);
  const row = new Float32Array(size);
  const magnitudes = new SparseSums(size);
  const add = (other: number, weight: number): void => {
    row[other] += weight;
    magnitudes.add(other, Math.abs(weight));
  };
  for (let item = 0; item < size; item++) {
    fill(item, add);
    for (const other of magnitudes.largest(rowLength)) {
      indices.push(other);
      values.push(row[other]);
    }
    offsets[item + 1] = indices.length;
    for (let i = 0; i < magnitudes.count; i++) row[magnitudes.keys[i]] = 0;
    magnitudes.clear();
  }
  return { offsets, indices: indices.take(), values: values.take() };
}

/** `data` is numbered as the catalogue is. */
export async function fitLinear(data: Dataset, settings: LinearSettings, workplace: Workplace): Promise<LinearModel> {
  const buyers = countBuyers(data, settings);
  const active = topK(buyers, settings.maxItems, (item) => buyers[item] === 0);
  const size = active.length;
  const { products, people } = await gramOf(data, active, settings, workplace);
  // The inverse is taken of a matrix whose diagonal is about 1 + λ, however much has faded.
  const mean = active.reduce((sum, _, place) => sum + products[place * size + place], 1e-30) / size;
  for (let at = 0; at < products.length; at++) products[at] /= mean;
  for (let place = 0; place < size; place++) products[place * size + place] += settings.lambda;
  const inverse = size > 0 ? await inverseOf(products, size, workplace) : products;
  const scales = Float32Array.from(active, (_, place) => -1 / inverse[place * size + place]);
  const placeOf = new Map(active.map((item, place) => [item, place]));
  const weights = strongestWeights(buyers.length, settings.rowLength, (item, add) => {
    const place = placeOf.get(item);
    if (place === undefined) return;
    for (let other = 0; other < size; other++) {
      const at = place * size + other;
      if (other !== place && people[at] >= settings.fewestPeople) add(active[other], inverse[at] * scales[other]);
    }
  });
  return { weights, buyers };
}

/**
 * For data that lacks some of what the model has learned, so that it cannot be solved again. Each row becomes the mean
 * of the earlier one and that of the data, weighted by the people that each rests on.
 */
export async function updateLinear(
  data: Dataset,
  settings: LinearSettings,
  workplace: Workplace,
  earlier: LinearModel & EarlierBuyers,
): Promise<LinearModel> {
  const later = await fitLinear(data, settings, workplace);
  const buyers = countBuyers(data, settings, earlier);
  const weights = strongestWeights(buyers.length, settings.rowLength, (item, add) => {
    const isSolved = later.weights.offsets[item + 1] > later.weights.offsets[item];
    const share = isSolved ? later.buyers[item] / Math.max(later.buyers[item], buyers[item]) : 0;
    const addRow = ({ offsets, indices, values }: SparseMatrix, weight: number): void => {
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) add(indices[entry], weight * values[entry]);
    };
    if (share < 1) addRow(earlier.weights, 1 - share);
    addRow(later.weights, share);
  });
  return { weights, buyers };
}
