/** Runs in the browser. Ids and titles come from users' files, so they only ever become text nodes. */
import type { CatalogueEntry, ListEntry } from '../served-model';

/** The routes lie beside the page, which may have been mounted under a prefix. */
const BASE = location.origin + location.pathname.replace(/\/?$/, '/');

const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;
const searchBox = byId<HTMLInputElement>('search');
const tokenBox = byId<HTMLInputElement>('token');

let chosen: CatalogueEntry[] = [];
/** For each route, the request whose answer is awaited. */
const pending = new Map<string, AbortController>();

function showProblem(message: string): void {
  byId('problem').textContent = message;
  byId('problem').hidden = message === '';
}

/** Gives nothing if the request failed, or if a later one to the same route has overtaken it. */
async function ask<Entry>(route: string, query: string, body?: object): Promise<Entry[] | undefined> {
  const controller = new AbortController();
  pending.get(route)?.abort();
  pending.set(route, controller);
  const token = tokenBox.value.trim();
  try {
    const response = await fetch(BASE + route + query, {
      method: body ? 'POST' : 'GET',
      headers: {
        ...(body && { 'content-type': 'application/json' }),
        ...(token && { authorization: `Bearer ${token}` }),
      },
      body: JSON.stringify(body),
      signal: controller.signal,
    });
    const { items, message = '' } = await response.json();
    const locked = response.status === 401;
    byId('sign-in').hidden = !locked;
    byId('main').hidden = locked;
    if (locked) showProblem(token ? 'That token is wrong.' : '');
    else showProblem(message);
    return items;
  } catch (error) {
    if (!controller.signal.aborted) showProblem(`The server could not be asked: ${(error as Error).message}`);
    return undefined;
  }
}

function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

const nameOf = ({ item, title }: CatalogueEntry): string => title ?? String(item);

function row(entry: CatalogueEntry, detail: string, hint: string, onClick: () => void): HTMLElement {
  const button = element('button', '', element('span', 'name', nameOf(entry)), element('span', 'detail', detail));
  button.title = hint;
  button.addEventListener('click', onClick);
  return element('li', '', button);
}

function addingRow(entry: CatalogueEntry, detail: string): HTMLElement {
  return row(entry, detail, 'Add to the history', () => void setHistory([...chosen, entry]));
}

function reasonText({ reason }: ListEntry): string {
  const named = chosen.find(({ item }) => item === reason?.item);
  const cause = named ? nameOf(named) : 'this history';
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

async function setHistory(entries: CatalogueEntry[]): Promise<void> {
  chosen = entries;
  const remove = (place: number): void => void setHistory(chosen.filter((_, other) => other !== place));
  const rows = chosen.map((entry, place) => row(entry, '', 'Remove from the history', () => remove(place)));
  byId('history').replaceChildren(...rows);
  byId('clear').hidden = chosen.length === 0;
  const list = await ask<ListEntry>('recommend', '', { history: chosen.map(({ item }) => item), explain: true });
  if (list) byId('list').replaceChildren(...list.map((entry) => addingRow(entry, reasonText(entry))));
}

async function search(): Promise<void> {
  const found = await ask<CatalogueEntry>('items', `?${new URLSearchParams({ q: searchBox.value })}`);
  if (found)
    byId('found').replaceChildren(...found.map((entry) => addingRow(entry, entry.title ? `id ${entry.item}` : '')));
}

function refresh(): void {
  void search();
  void setHistory(chosen);
}

byId<HTMLAnchorElement>('api').href = `${BASE}openapi.json`;
searchBox.addEventListener('input', search);
byId('clear').addEventListener('click', () => setHistory([]));
byId('sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  refresh();
});
refresh();
