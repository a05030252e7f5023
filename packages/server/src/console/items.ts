import type { CatalogueEntry, ListEntry } from '../entries';
import type { Ask } from './api';
import { h, type Child } from './dom';

export const nameOf = ({ item, title }: CatalogueEntry): string => title ?? String(item);

/** Gives a function from an id to what the catalogue says of it. */
export async function lookUp(ask: Ask, ids: unknown[]): Promise<(id: unknown) => CatalogueEntry> {
  const { items } = await ask<{ items: CatalogueEntry[] }>('items/details', { items: [...new Set(ids)] });
  const known = new Map(items.map((entry) => [String(entry.item), entry]));
  return (id) => known.get(String(id)) ?? { item: String(id) };
}

/** The entries' own items, and those that their reasons name. */
export const idsIn = (list: ListEntry[]): unknown[] => list.flatMap(({ item, reason }) => [item, reason?.item ?? item]);

export function reasonText({ reason }: ListEntry, entryOf: (id: unknown) => CatalogueEntry): string {
  const cause = reason?.item === undefined ? 'this history' : nameOf(entryOf(reason.item));
  const texts = {
    again: 'Chosen before',
    follows: `Follows ${cause}`,
    with: `Goes with ${cause}`,
    similar: `Similar to ${cause}`,
    promoted: 'Promoted',
    popular: 'Popular',
  };
  return reason ? texts[reason.kind] : '';
}

export function itemRow(entry: CatalogueEntry, reason: string, ...buttons: Child[]): HTMLElement {
  const facts = Object.entries(entry.attributes ?? {}).map(([name, value]) => `${name}\u00a0${value}`);
  if (entry.title) facts.unshift(`id ${entry.item}`);
  return h(
    'li',
    h('div.item', h('span.name', nameOf(entry)), h('span.detail.reason', reason), h('span.detail', facts.join(' · '))),
    buttons.length > 0 && h('div.actions', ...buttons),
  );
}
