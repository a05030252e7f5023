/** What the routes say of items and of the model. The console reads these types too. */
import type { AttributeValue, Id } from '@rec/data';
import type { Reason, Recommendation, Recommender } from '@rec/models';

/** JSON has no bigint. */
type JsonId = string | number;

export interface CatalogueEntry {
  item: JsonId;
  title?: string;
  attributes?: Record<string, AttributeValue>;
}

/** A score that is not finite is sent as null. */
export interface ListEntry extends CatalogueEntry {
  score: number;
  reason?: Reason<JsonId>;
}

export interface ShelfEntries {
  kind: string;
  items: ListEntry[];
}

export interface Status {
  /** Null for a site that has no events. */
  model: string | null;
  items: number;
  attributes: string[];
  site?: { version: number | null };
}

/** Gives the model in service. A model that was replaced is disposed, so ask again after each `await`. */
export type CurrentModel = () => Promise<Recommender | undefined>;

const toJson = (id: Id): JsonId => (typeof id === 'bigint' ? String(id) : id);

export function listEntries(model: Recommender | undefined, list: Recommendation[]): ListEntry[] {
  return list.map(({ item, score, reason }) => ({
    item: toJson(item),
    score,
    title: model?.title(item),
    reason: reason && { kind: reason.kind, item: reason.item === undefined ? undefined : toJson(reason.item) },
  }));
}

export function catalogueEntry(model: Recommender | undefined, item: Id): CatalogueEntry {
  return { item: toJson(item), title: model?.title(item), attributes: model?.attributes(item) ?? {} };
}

export function statusOf(model: Recommender | undefined): Status {
  if (!model) return { model: null, items: 0, attributes: [] };
  const { items, retired, attributes } = model.info();
  return { model: model.name, items: items - retired.length, attributes };
}
