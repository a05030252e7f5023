import { IdMap, type Id, type Items } from '@rec/data';
import type { Reason, Recommendation, Recommender } from '@rec/models';

/** JSON has no bigint. */
type JsonId = string | number;

export interface CatalogueEntry {
  item: JsonId;
  title?: string;
}

/** A score that is not finite is sent as null. */
export interface ListEntry extends CatalogueEntry {
  score: number;
  reason?: Reason<JsonId>;
}

const toJson = (id: Id): JsonId => (typeof id === 'bigint' ? String(id) : id);

/** Without case and accents, so that "cafe" finds "Café". */
const folded = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

/** A loaded model with its titles. They outlast the model, so a request that spans a swap can still be answered. */
export class ServedModel {
  private readonly ids: IdMap;
  private readonly titles: (string | undefined)[];
  /** Each item's id and title. Made by the first search. */
  private searchTexts?: string[];

  /** `writtenAt` is when the model's file was last written, in milliseconds. */
  constructor(
    readonly model: Recommender,
    readonly writtenAt: number,
    items?: Items,
  ) {
    this.ids = new IdMap(model.items);
    this.titles = model.items.map((id) => items?.titles[items.ids.indexOf(id)] || model.title(id));
  }

  get size(): number {
    return this.ids.size;
  }

  knows(item: Id): boolean {
    return this.ids.indexOf(item) >= 0;
  }

  describe(list: Recommendation[]): ListEntry[] {
    return list.map(({ item, score, reason }) => ({
      item: toJson(item),
      score,
      title: this.titles[this.ids.indexOf(item)],
      reason: reason && { kind: reason.kind, item: reason.item === undefined ? undefined : toJson(reason.item) },
    }));
  }

  /** The item whose id is the query, and then the first that have each of its words in their id or title. */
  search(query: string, most: number): CatalogueEntry[] {
    const { ids } = this.ids;
    this.searchTexts ??= ids.map((id, item) => folded(`${id} ${this.titles[item] ?? ''}`));
    const texts = this.searchTexts;
    const words = [...new Set(folded(query).split(/\s+/))];
    const exact = this.ids.indexOf(query.trim());
    const found = new Set(exact >= 0 ? [exact] : []);
    for (let item = 0; item < texts.length && found.size < most; item++)
      if (words.every((word) => texts[item].includes(word))) found.add(item);
    return Array.from(found, (item) => ({ item: toJson(ids[item]), title: this.titles[item] }));
  }
}
