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
export const SMALL = { dim: 16, layers: 1, batchSize: 32, epochs: 3 };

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
