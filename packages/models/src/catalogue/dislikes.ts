import type { Dataset } from '@rec/data';
import type { Catalogue, Dislikes } from '../contract/catalogue';

/** Adds the dislikes among the events of `data` that follow each user's `oldEvents`. `items` holds all their items. */
export function addDislikes(
  old: Dislikes,
  items: Catalogue['items'],
  data?: Dataset,
  oldEvents?: Int32Array,
): Dislikes {
  const counts = new Int32Array(items.size);
  counts.set(old.counts);
  for (let user = 0; data?.ratings && user < data.users.size; user++) {
    for (let e = data.offsets[user] + (oldEvents?.[user] ?? 0); e < data.offsets[user + 1]; e++)
      if (data.ratings[e] < old.below) counts[items.indexOf(data.items.ids[data.events[e]])]++;
  }
  return { below: old.below, counts };
}

/** The catalogue of a fresh fit, for a model that may have the option `dislikedBelow`. */
export function withDislikes(catalogue: Catalogue, data: Dataset, below: number | undefined): Catalogue {
  if (below === undefined) return catalogue;
  return { ...catalogue, dislikes: addDislikes({ below, counts: new Int32Array(0) }, catalogue.items, data) };
}

/** Each item's events, less its dislikes. */
export function popularityOf({ counts, dislikes }: Catalogue): Float32Array {
  const popularity = Float32Array.from(counts);
  dislikes?.counts.forEach((count, item) => (popularity[item] = counts[item] - count));
  return popularity;
}

/** What a history with nothing to go on gets: what is popular now, or without dates what always was. Callers must not change it. */
export function popularNow(catalogue: Catalogue): Float32Array {
  return catalogue.trend?.scores ?? popularityOf(catalogue);
}
