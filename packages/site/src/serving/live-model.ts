import { IdMap } from '@rec/data';
import type { Recommender } from '@rec/models';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { PAGE, type State } from '../database/queries';
import type { Queries } from '../database/tables';
import { overlaps, readItemsSince } from '../items/read';

/** A loaded model, which follows the site's items. */
export class LiveModel {
  /** Unix milliseconds. */
  readonly learnedUntil?: number;
  private readonly vectorSize: number;
  private itemsRevision = 0;
  private following?: Promise<void>;

  /** `version` is null for what is trending. `name` differs for any two models of a site. */
  constructor(
    readonly model: Recommender,
    readonly version: number | null,
    private readonly name: string,
  ) {
    const { data, features } = model.info();
    this.learnedUntil = data?.to === undefined ? undefined : 1000 * data.to;
    this.vectorSize = features.vectorSize;
  }

  get revision(): string {
    return `${this.name} ${this.itemsRevision}`;
  }

  /** Resolves once the model has every change to the items that the state tells of. */
  async follow(queries: Queries, state: State): Promise<this> {
    while (this.itemsRevision < state.items_revision) {
      this.following ??= this.readItems(queries, state).finally(() => (this.following = undefined));
      await this.following;
    }
    return this;
  }

  private async readItems(queries: Queries, { items_revision, replaced_revision }: State): Promise<void> {
    const replace = replaced_revision > this.itemsRevision;
    const items = await readItemsSince(queries, replace ? 0 : this.itemsRevision);
    if (items && items.ids.size >= PAGE) await nextTurn();
    // Vectors of another size are for the next training.
    if (items && items.vectors?.dim !== this.vectorSize) delete items.vectors;
    if (items && replace && !overlaps(items, new IdMap(this.model.items))) await this.model.setItems(items);
    if (items) await this.model.setItems(items, { replace });
    this.itemsRevision = items_revision;
  }
}
