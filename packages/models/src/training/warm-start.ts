// Where training starts from when a model has learned something already.
import type { Dataset, Holdout } from '@rec/data';
import { feesOf, withoutItems } from '@rec/data/internal';
import { addToCatalogue, idsOrNone, withoutCounts, type Additions } from '../catalogue/catalogue';
import { withoutUndefined } from '../contract/argument-rules';
import type { Catalogue } from '../contract/catalogue';
import type { UpdateOptions } from '../contract/fit-options';
import type { ModelState, Provenance, WarmStart } from '../contract/model';
import { provenanceOf, recordsTrainingOn, withLesson } from '../files/provenance';
import { withNewRows } from '../network/new-rows';
import { findNews, ledgerOf, openLedger } from './ledger';
import { lessonOf, type Lesson } from './lesson';
import { withValidationEvents } from './refit';
import { restartEpochs } from './restart';

/** The events of an update or a refit, sorted into old and new. */
export interface Revision extends Lesson {
  /** Whether they hold all that the model has learned. */
  whole: boolean;
  /** Whether there is anything to learn. */
  hasNews: boolean;
  fees: Catalogue['fees'];
  provenance: Provenance;
}

/** The catalogue and the weights with which training goes on. */
export interface Continuation {
  catalogue: Catalogue;
  start: WarmStart;
}

export function reviseFor(old: ModelState, given: Dataset, boundsPeople: boolean, options: UpdateOptions): Revision {
  const { meaning = {} } = old.catalogue;
  const charges = [...(old.catalogue.fees?.ids ?? []), ...feesOf(given, options.items, meaning)];
  const fees = idsOrNone(charges);
  const products = options.valid ? given : withoutItems(given, charges);

  const before = ledgerOf(old);
  const { isNew, whole, ledger } = findNews(before, products, options.since);
  if (recordsTrainingOn(old.provenance, given)) isNew.fill(0);
  const earlier = { isNew, ledger: before, catalogue: whole ? undefined : old.catalogue };
  const lesson = lessonOf(products, { meaning, fees, boundsPeople, earlier });
  const hasNews = isNew.includes(1);
  const provenance = withLesson(provenanceOf(given, options.valid, old.provenance), ledger, lesson.data);
  return { ...lesson, whole, hasNews, fees, provenance };
}

export function reviseForRefit(old: ModelState, train: Dataset, valid: Holdout, boundsPeople: boolean): Revision {
  const given = withValidationEvents(train, valid);
  const isNew = new Uint8Array(given.events.length);
  for (let user = 0; user < train.users.size; user++)
    isNew.fill(1, given.offsets[user] + train.offsets[user + 1] - train.offsets[user], given.offsets[user + 1]);
  const { meaning, fees } = old.catalogue;
  const ledger = openLedger(given);
  const lesson = lessonOf(given, { meaning, fees, boundsPeople, earlier: { isNew, ledger } });
  const provenance = withLesson(provenanceOf(given, undefined, old.provenance), ledger, lesson.data);
  return { ...lesson, whole: true, hasNews: true, fees, provenance };
}

export function continuationOf(
  old: ModelState,
  { data, oldEvents, whole, fees }: Revision,
  items?: Additions['items'],
  { epochs, learningRate, dropout }: UpdateOptions = {},
): Continuation {
  // Counting a whole log again also takes back what was returned or cancelled since.
  const counted = whole ? withoutCounts(old.catalogue) : old.catalogue;
  const catalogue = addToCatalogue({ ...counted, fees }, { data, items, oldEvents: whole ? undefined : oldEvents });
  const overrides = withoutUndefined({ epochs, learningRate, dropout });
  const weights = withNewRows(old.weights, catalogue);
  const start: WarmStart = { options: old.options, overrides, weights, oldEvents, whole };
  if (whole && Object.keys(overrides).length === 0) {
    const events = { all: data.events.length, old: oldEvents.reduce((a, b) => a + b, 0) };
    start.restartEpochs = restartEpochs(old.provenance, events);
  }
  return { catalogue, start };
}
