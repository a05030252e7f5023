// The steps by which a model learns or grows, whatever its class. Each gives the next version, and changes nothing itself.
import type { Dataset, Items } from '@rec/data';
import { checkOverlap, itemsFor, selectPrefixes } from '@rec/data/internal';
import type { Ranks } from '@rec/tensor-core';
import { addToCatalogue, type Additions } from '../catalogue/catalogue';
import { itemFileEdit } from '../catalogue/item-file';
import { checkReadsFeatures, warnOfBlankItems } from '../catalogue/new-items';
import { emptyTrend } from '../catalogue/trend';
import type { Catalogue } from '../contract/catalogue';
import { untrained, type FitOptions, type RefitOptions, type UpdateOptions } from '../contract/fit-options';
import type { ModelPart, ModelState } from '../contract/model';
import { withNewRows } from '../network/new-rows';
import { withKnownEncoder } from '../text/reuse';
import { freshStart, type Learner } from '../training/fresh-start';
import { validationOf } from '../training/lesson';
import { newTransitions } from '../training/new-events';
import { pauser } from '../training/pause';
import { noValidation } from '../training/refit';
import { continuationOf, reviseFor, reviseForRefit } from '../training/warm-start';
import type { ChangeResult } from './model-holder';

type Described = Pick<Additions, 'data' | 'items'>;

/** What a model's class brings to these steps. `Recommender` explains each. */
export interface Hooks extends ModelPart, Learner {
  needsTransitions: boolean;
  prepareItems(given: Described, known?: Catalogue, signal?: AbortSignal): Promise<Items | undefined> | undefined;
}

/** The data of a change, and the ranks that make it together. */
export interface Input {
  given: Dataset;
  ranks: Ranks;
}

async function descriptions(
  model: Hooks,
  given: Described,
  known?: Catalogue,
  signal?: AbortSignal,
): Promise<Items | undefined> {
  const prepared = (await model.prepareItems(given, known, signal)) ?? given.items;
  return prepared && known ? withKnownEncoder(prepared, known, signal) : prepared;
}

/** The present weights, under a larger catalogue. */
export async function grown(
  model: Hooks,
  { options, provenance, catalogue, weights }: ModelState,
): Promise<ChangeResult> {
  const scorer = await model.rebuild({ options, provenance, catalogue, weights: withNewRows(weights, catalogue) });
  return { options, provenance, catalogue, scorer, summary: untrained() };
}

export async function fitted(model: Hooks, { given, ranks }: Input, options: FitOptions): Promise<ChangeResult> {
  const { data, catalogue: empty, provenance } = await freshStart(given, model, options, ranks);
  if (options.items) checkOverlap('item', data.items, options.items.ids);
  await pauser(options.signal)();
  const items = await descriptions(model, { data, items: options.items }, undefined, options.signal);
  // The trend would count the dislikes that such a model is given.
  const trend = empty.meaning?.everyEvent || 'dislikedBelow' in model.given ? undefined : emptyTrend(data);
  const catalogue = model.extendCatalogue(addToCatalogue({ ...empty, trend }, { data, items }), { data, items });
  const valid = validationOf(options.valid, catalogue);
  return { catalogue, provenance, ...(await model.learn({ data, catalogue, ranks }, { ...options, valid })) };
}

export async function updated(
  model: Hooks,
  old: ModelState,
  { given, ranks }: Input,
  options: UpdateOptions,
): Promise<ChangeResult> {
  const revision = reviseFor(old, given, model.boundsPeople, options);
  const { data, provenance } = revision;
  const items = await descriptions(model, { data, items: options.items }, old.catalogue, options.signal);
  if (options.epochs === 0 || !revision.hasNews) {
    const withoutEvents = selectPrefixes(data, () => 0);
    return grown(model, { ...old, catalogue: addToCatalogue(old.catalogue, { data: withoutEvents, items }) });
  }
  const { catalogue, start } = continuationOf(old, revision, items, options);
  if (model.needsTransitions && newTransitions(data, start.oldEvents) === 0)
    return grown(model, { ...old, catalogue, provenance });
  const valid = validationOf(options.valid, catalogue);
  return { catalogue, provenance, ...(await model.learn({ data, catalogue, start, ranks }, { ...options, valid })) };
}

export async function refitted(
  model: Hooks,
  old: ModelState,
  { given, ranks }: Input,
  options: RefitOptions,
): Promise<ChangeResult> {
  const revision = reviseForRefit(old, given, options.valid, model.boundsPeople);
  const { data, provenance } = revision;
  const { catalogue, start } = continuationOf(old, revision);
  const input = { data, catalogue, start: { ...start, refit: true, restartEpochs: undefined }, ranks };
  return { catalogue, provenance, ...(await model.learn(input, { ...options, valid: noValidation(data) })) };
}

export async function withAddedItems(model: Hooks, old: ModelState, given: Items): Promise<ChangeResult> {
  checkReadsFeatures(old.catalogue);
  const items = itemsFor(given, old.catalogue.items);
  const edit = itemFileEdit(items);
  const catalogue = addToCatalogue(old.catalogue, { items: await descriptions(model, { items }, old.catalogue) });
  warnOfBlankItems(old.catalogue, catalogue, items);
  return { ...(await grown(model, { ...old, catalogue })), edit };
}
