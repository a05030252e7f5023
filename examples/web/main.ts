import type { Id } from '@rec/data';
import { SASRec } from '@rec/models';

const MOST_SHOWN = 60;

const byId = (id: string): HTMLElement => document.getElementById(id)!;
const search = byId('search') as HTMLInputElement;

async function openModel(): Promise<SASRec> {
  const response = await fetch('model.safetensors');
  if (!response.ok) throw new Error(`Its file gave HTTP ${response.status}.`);
  return SASRec.fromBytes(await response.arrayBuffer()); // unlike `load`, this leaves the other models out of the bundle
}

/** Titles come from a file, so they enter the page as text and never as HTML. */
function entry(onClick: () => void, ...texts: string[]): HTMLElement {
  const row = document.createElement('li');
  const button = document.createElement('button');
  button.append(...texts.map((textContent) => Object.assign(document.createElement('span'), { textContent })));
  button.addEventListener('click', onClick);
  row.append(button);
  return row;
}

/** Replaces a list's entries, and keeps the keyboard's place among them. */
function fill(list: HTMLElement, rows: HTMLElement[]): void {
  const place = Array.from(list.children).findIndex((row) => row.contains(document.activeElement));
  list.replaceChildren(...rows);
  rows[Math.min(place, rows.length - 1)]?.querySelector('button')?.focus({ preventScroll: true });
}

async function start(model: SASRec): Promise<void> {
  const titleOf = (item: Id): string => model.title(item) ?? String(item);
  const byPopularity = (await model.recommend([], { k: model.items.length })).map(({ item }) => item);
  let history: Id[] = [];

  const toggle = (item: Id) => () =>
    show(history.includes(item) ? history.filter((other) => other !== item) : [...history, item]);

  function showCatalogue(): void {
    const words = search.value.trim().toLowerCase();
    const found = byPopularity.filter((item) => titleOf(item).toLowerCase().includes(words));
    const rows = found.slice(0, MOST_SHOWN).map((item) => {
      const row = entry(toggle(item), titleOf(item));
      row.firstElementChild!.setAttribute('aria-pressed', String(history.includes(item)));
      return row;
    });
    fill(byId('catalogue'), rows);
    const more = found.length > MOST_SHOWN ? `The ${MOST_SHOWN} most popular of ${found.length.toLocaleString()}.` : '';
    byId('shown').textContent = found.length === 0 ? 'No title matches.' : more;
  }

  async function showNext(): Promise<void> {
    const began = performance.now();
    const list = await model.recommend(history, { k: 6, probabilities: true });
    byId('timing').textContent = history.length > 0 ? `${(performance.now() - began).toFixed(1)} ms` : '';
    byId('next-title').textContent = history.length > 0 ? 'Likely next' : 'Most popular';
    const rows = list.map(({ item, score }) => {
      const row = entry(toggle(item), titleOf(item), `${(100 * score).toFixed(1)}%`);
      row.style.setProperty('--share', String(score / list[0].score));
      return row;
    });
    fill(byId('next'), rows);
  }

  function show(picks: Id[]): Promise<void> {
    history = picks;
    const rows = history.map((item) => entry(toggle(item), titleOf(item)));
    fill(byId('history'), rows);
    byId('history').scrollTo({ left: byId('history').scrollWidth, top: byId('history').scrollHeight });
    byId('hint').hidden = history.length > 0;
    byId('clear').hidden = history.length === 0;
    showCatalogue();
    return showNext();
  }

  search.addEventListener('input', showCatalogue);
  byId('clear').addEventListener('click', () => show([]));
  await show([]);
  byId('status').textContent = `SASRec · ${model.items.length.toLocaleString()} items · ${model.backend}`;
  document.querySelector('main')!.hidden = false;
}

openModel()
  .then(start)
  .catch((error: Error) => (byId('status').textContent = `The model could not be loaded. ${error.message}`));
