import { decodeSafetensors } from '@rec/data/internal/safetensors';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const FIXTURES = join(__dirname, 'fixtures');
export const fixture = (name) => new Uint8Array(readFileSync(join(FIXTURES, name)));

/** Twelve walks round a ring of eight items. The stored checkpoint holds their fingerprint. */
export const WALKS = Array.from({ length: 12 }, (_, user) => [0, 1, 2, 3].map((i) => `i${(user + i) % 8}`));

/** The run that wrote the stored checkpoint. It names every option of its day, so that defaults may change. */
export function storedRun() {
  const { run } = decodeSafetensors(fixture('v1-diffurec.checkpoint')).metadata;
  const isOption = ([name, value]) => !/^(the |model$|epochs$)/.test(name) && value !== null;
  return { data: WALKS, options: Object.fromEntries(Object.entries(JSON.parse(run)).filter(isOption)) };
}

const SIZED = ['tee-S', 'tee-M', 'cap-S', 'cap-M'];
const STOCKED = [...SIZED, 'mug', 'tea', 'jam', 'pen'];

/** The dated orders from which the files of version 3 were made, with postage and some returns. */
export const ORDERS = Array.from({ length: 480 }, (_, order) => {
  const user = order % 60;
  const line = (item, quantity = 1) => ({ user, item, quantity, basket: order, time: 1.7e9 + order * 20_000 });
  const lines = [line(STOCKED[user % 8]), line(STOCKED[(order * order + user) % 7]), line('POSTAGE')];
  return order % 50 === 49 ? [line(STOCKED[user % 8], -1)] : lines;
}).flat();
