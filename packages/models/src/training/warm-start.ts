// Where training starts from when a model has learned something already.
import type { Dataset, Holdout, Items } from '@rec/data';
import { addToCatalogue } from '../catalogue/catalogue';
import { withoutUndefined } from '../contract/argument-rules';
import type { Catalogue } from '../contract/catalogue';
import type { UpdateOptions } from '../contract/fit-options';
import type { ModelState, Provenance, WarmStart } from '../contract/model';
import { provenanceOf } from '../files/provenance';
import { withNewRows } from '../network/new-rows';
import { eventCounts, withValidationEvents } from './refit';
import { holdsEarlierEvents, restartEpochs } from './restart';

/** The catalogue, the weights and the options with which training goes on. */
export interface Continuation {
  data: Dataset;
  catalogue: Catalogue;
  provenance: Provenance;
  start: WarmStart;
}

/** `oldEvents` says for each user how many events the model has learned from. */
export function prepareUpdate(
  old: ModelState,
  additions: { data: Dataset; oldEvents: Int32Array; items?: Items },
  { valid, epochs, learningRate, dropout }: UpdateOptions,
): Continuation {
  const { data, oldEvents } = additions;
  const catalogue = addToCatalogue(old.catalogue, additions);
  const events = { all: data.events.length, old: oldEvents.reduce((a, b) => a + b, 0) };
  const provenance = provenanceOf(data, valid, old.provenance);
  // Later updates could no longer tell whether their data holds all that the model knows.
  if (!holdsEarlierEvents(old.provenance, events)) provenance.fitEpochs = undefined;
  const weights = withNewRows(old.weights, catalogue);
  const overrides = withoutUndefined({ epochs, learningRate, dropout });
  const start: WarmStart = { options: old.options, overrides, weights, oldEvents };
  if (Object.keys(overrides).length === 0) start.restartEpochs = restartEpochs(old.provenance, events);
  return { data, catalogue, provenance, start };
}

export function prepareRefit(old: ModelState, train: Dataset, valid: Holdout): Continuation {
  const data = withValidationEvents(train, valid);
  const oldEvents = eventCounts(train);
  const catalogue = addToCatalogue(old.catalogue, { data, oldEvents });
  const provenance = provenanceOf(data, undefined, old.provenance);
  const weights = withNewRows(old.weights, catalogue);
  return {
    data,
    catalogue,
    provenance,
    start: { options: old.options, overrides: {}, weights, oldEvents, refit: true },
  };
}
