import type { Catalogue } from '../contract/catalogue';
import type { Counts } from '../contract/counts';
import type { ModelState } from '../contract/model';
import { damaged } from './container';
import { storedCounts, storedMatrix } from './stored-tensors';

/** The tables of a counting model, from the weights of its file. */
export function storedTables(weights: ModelState['weights'], catalogue: Catalogue): Counts {
  const items = storedCounts(weights, 'counts');
  const size = items.length;
  if (size === 0 || size > catalogue.items.size) throw damaged('its counts do not fit its catalogue');
  return { items, pairs: { rows: size, columns: size, ...storedMatrix(weights, 'pairs', size, size) } };
}
