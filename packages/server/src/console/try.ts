/** Trying a history, a cart, similar items and rules. It stores nothing, and works with or without a database. */
import type { CatalogueEntry, ListEntry } from '../entries';
import { attempt } from './api';
import { button, byId, fill, h, onSubmit, setChoices } from './dom';
import { idsIn, itemRow, lookUp, nameOf, reasonText } from './items';

const TESTS = { min: 'at least', max: 'at most', is: 'is', not: 'is not' };

interface Rule {
  attribute: string;
  test: keyof typeof TESTS;
  value: string;
}

const chosen: Record<'history' | 'cart', CatalogueEntry[]> = { history: [], cart: [] };
let rules: Rule[] = [];
let compared: CatalogueEntry | undefined;
let isPreview = false;

/** The values that an attribute "is" are alternatives. Each other rule must hold. A bound is a number or a date. */
function conditionOf(own: Rule[]): object {
  const allowed = own.filter(({ test }) => test === 'is').map(({ value }) => value);
  const others = own
    .filter(({ test }) => test !== 'is')
    .map(({ test, value }) => ({ [test]: test === 'not' || Number.isNaN(Number(value)) ? value : Number(value) }));
  return { all: allowed.length > 0 ? [allowed, ...others] : others };
}

function where(): object {
  const on = (name: string): Rule[] => rules.filter(({ attribute }) => attribute === name);
  return Object.fromEntries(rules.map(({ attribute }) => [attribute, conditionOf(on(attribute))]));
}

function change(edit: () => unknown): void {
  edit();
  for (const name of ['history', 'cart'] as const) {
    const remove = (entry: CatalogueEntry, place: number): HTMLElement =>
      button('Remove', `Remove ${nameOf(entry)} from the ${name}`, () => change(() => chosen[name].splice(place, 1)));
    fill(name, ...chosen[name].map((entry, place) => h('li', h('span.name', nameOf(entry)), remove(entry, place))));
  }
  fill('rules', ...rules.map(ruleRow));
  void showLists();
}

function ruleRow(rule: Rule, place: number): HTMLElement {
  const text = `${rule.attribute} ${TESTS[rule.test]} ${rule.value}`;
  const remove = button('Remove', `Remove the rule ${text}`, () => change(() => rules.splice(place, 1)));
  return h('li', h('span.name', text), remove);
}

function choiceRow(entry: CatalogueEntry, reason = ''): HTMLElement {
  const name = nameOf(entry);
  const isInCart = (): boolean => chosen.cart.some(({ item }) => item === entry.item);
  return itemRow(
    entry,
    reason,
    button('+ History', `Add ${name} to the history`, () => change(() => chosen.history.push(entry))),
    button('+ Cart', `Add ${name} to the cart`, () => change(() => isInCart() || chosen.cart.push(entry))),
    button('Similar', `Show items similar to ${name}`, () => change(() => (compared = entry))),
  );
}

function showList(part: string, route: string, request: object): Promise<void> {
  return attempt(part, async (ask) => {
    const { items } = await ask<{ items: ListEntry[] }>(route, { ...request, where: where() });
    const entryOf = await lookUp(ask, idsIn(items));
    fill(part, ...items.map((entry) => choiceRow(entryOf(entry.item), reasonText(entry, entryOf))));
  });
}

async function showLists(): Promise<void> {
  const ids = (entries: CatalogueEntry[]): unknown[] => entries.map(({ item }) => item);
  const request = { history: ids(chosen.history), cart: ids(chosen.cart), explain: true, k: 8 };
  byId('similar-card').hidden = !compared;
  byId('similar-to').textContent = compared ? nameOf(compared) : '';
  await Promise.all([
    showList('list', 'recommend', { ...request, ...(isPreview && { preview: true }) }),
    compared && showList('similar', 'similar', { item: compared.item, k: 5 }),
  ]);
}

function search(): Promise<void> {
  return attempt('found', async (ask) => {
    const query = new URLSearchParams({ q: byId<HTMLInputElement>('search').value });
    const { items } = await ask<{ items: CatalogueEntry[] }>(`items?${query}`);
    fill('found', ...items.map((entry) => choiceRow(entry)));
  });
}

export function showTrial(attributes: string[], hasSite: boolean): void {
  isPreview = hasSite;
  setChoices(
    'attribute',
    attributes.map((name) => [name, name]),
  );
  byId('add-rule').hidden = attributes.length === 0;
  byId('no-attributes').hidden = attributes.length > 0;
  void search();
  void showLists();
}

setChoices('test', Object.entries(TESTS));
byId('search').addEventListener('input', search);
byId('clear').addEventListener('click', () =>
  change(() => {
    Object.assign(chosen, { history: [], cart: [] });
    rules = [];
    compared = undefined;
  }),
);
onSubmit('add-rule', ({ attribute, test, value }) => {
  const isBound = test === 'min' || test === 'max';
  const isReplaced = (old: Rule): boolean =>
    old.attribute === attribute && old.test === test && (isBound || old.value === value);
  change(() => (rules = [...rules.filter((old) => !isReplaced(old)), { attribute, test, value } as Rule]));
});
