import { IdMap } from '@rec/data';
import { SequenceModel } from '@rec/models';
import { Module, Random } from '@rec/tensor-core';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Histories that mostly step from item i to item i + 1, round a ring. */
export function ring({ users = 150, items = 30, length = 8, noise = 0.1, seed = 1 } = {}) {
  const { uniform } = new Random(seed);
  return Array.from({ length: users }, () => {
    let item = Math.floor(uniform() * items);
    return Array.from(
      { length },
      () => `i${(item = uniform() < noise ? Math.floor(uniform() * items) : (item + 1) % items)}`,
    );
  });
}

export const itemsOf = (list) => list.map(({ item }) => item);
/** A second thread gains nothing at this size, and would spin on the core that another suite needs. */
export const SMALL = { dim: 16, layers: 1, batchSize: 32, epochs: 3, threads: 1 };

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'rec-test-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name) => join(folder, name);
}

/** A user's model class around one function from item vectors to states. */
export function modelWith(forward, causal = true) {
  class OwnEncoder extends Module {
    causal = causal;
    forward = forward;
  }
  return class Own extends SequenceModel {
    createEncoder() {
      return new OwnEncoder();
    }
  };
}

/** Items as readItems gives them, from a text for each id. */
export function describing(texts) {
  const all = Object.values(texts);
  return { ids: new IdMap(Object.keys(texts)), titles: all, texts: all, categories: all.map(() => []) };
}

const COLOURS = ['red', 'green', 'blue'];
const { uniform: chance } = new Random(7);

/** Five items of each colour. Any green one follows a red one, any blue one a green one, and any red one a blue one. */
export const THEMED = {
  texts: Object.fromEntries(
    COLOURS.flatMap((colour) => [0, 1, 2, 3, 4].map((i) => [`${colour}${i}`, `${colour} thing`])),
  ),
  histories: Array.from({ length: 150 }, (_, user) =>
    [0, 1, 2, 3].map((i) => `${COLOURS[(user + i) % 3]}${Math.floor(5 * chance())}`),
  ),
};
