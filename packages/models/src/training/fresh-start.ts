// Where a fresh fit starts from: how its log is understood, and which events it learns.
import type { Dataset } from '@rec/data';
import { feesOf, meaningOf, peopleRepeat, withoutItems, type Meaning } from '@rec/data/internal';
import type { Ranks } from '@rec/tensor-core';
import { emptyCatalogue, idsOrNone } from '../catalogue/catalogue';
import type { Catalogue } from '../contract/catalogue';
import type { FitOptions } from '../contract/fit-options';
import type { Provenance } from '../contract/model';
import { provenanceOf, withLesson } from '../files/provenance';
import { openLedger } from './ledger';
import { lessonOf } from './lesson';
import { resumesOn } from './resume';

/** What a model's class and options say about the events that it learns from. */
export interface Learner {
  /** The options that the user gave. */
  given: { preset?: unknown; dislikedBelow?: unknown };
  boundsPeople: boolean;
}

export interface FreshStart {
  data: Dataset;
  /** It has no items yet. */
  catalogue: Catalogue;
  provenance: Provenance;
}

function meaningFor(data: Dataset, { preset, dislikedBelow }: Learner['given']): Meaning {
  if (preset) return { everyEvent: true };
  // A model with this option reads the low ratings itself.
  return { ...meaningOf(data), ...(dislikedBelow !== undefined && { dislikedBelow: undefined }) };
}

function startUnder(meaning: Meaning, given: Dataset, { boundsPeople }: Learner, options: FitOptions): FreshStart {
  const charges = feesOf(given, options.items, meaning);
  const fees = idsOrNone(charges);
  // Numbering the rest anew gives the model that a reader's leaving them out gives. Validation needs the old numbers.
  const products = options.valid ? given : withoutItems(given, charges);
  const { data } = lessonOf(products, { meaning, fees, boundsPeople });
  if (data.events.length === 0) {
    throw new RangeError(
      'There are no events to learn from: each is a fee, a return or a dislike. To count them, read the data with everyEvent.',
    );
  }
  const provenance = withLesson(provenanceOf(given, options.valid), openLedger(products), data);
  return { data, catalogue: { ...emptyCatalogue(), meaning, fees, repeats: peopleRepeat(data) }, provenance };
}

export async function freshStart(
  given: Dataset,
  learner: Learner,
  options: FitOptions,
  ranks: Ranks,
): Promise<FreshStart> {
  if (given.events.length === 0) throw new RangeError('There are no events to learn from.');
  const start = startUnder(meaningFor(given, learner.given), given, learner, options);
  const isUnchanged = start.data.events.length === given.events.length && start.data.times === given.times;
  // A checkpoint that was made from every event can only go on from every event.
  if (isUnchanged || !(await resumesOn(given, options, ranks))) return start;
  return startUnder({ everyEvent: true }, given, learner, options);
}
