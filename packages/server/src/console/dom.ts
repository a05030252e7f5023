/** Ids and titles come from users' files, so they only ever become text nodes and the values of attributes. */
export type Child = Node | string | false | null | undefined;

export const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;

const present = (children: Child[]): (Node | string)[] => children.filter((child) => !!child) as (Node | string)[];

/** `kind` is a tag, and any classes after dots. */
export function h(kind: string, ...children: Child[]): HTMLElement {
  const [tag, ...classes] = kind.split('.');
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...present(children));
  return made;
}

/** `label` is what a screen reader says, and tells this button from its neighbours. */
export function button(text: string, label: string, onClick: (self: HTMLElement) => unknown): HTMLElement {
  const made = h('button.small', text);
  made.setAttribute('type', 'button');
  made.setAttribute('aria-label', label);
  made.addEventListener('click', () => onClick(made));
  return made;
}

/**
 * Replaces what an element holds, and keeps the keyboard's place. The focus goes to the same button, else to the one
 * that took its place, else to the element's card.
 */
export function fill(id: string, ...children: Child[]): void {
  const parent = byId(id);
  const buttons = (): HTMLElement[] => [...parent.querySelectorAll<HTMLElement>('button, summary')];
  const focused = document.activeElement as HTMLElement;
  const place = buttons().indexOf(focused);
  parent.replaceChildren(...present(children));
  if (place < 0) return;
  const now = buttons();
  const same = now.find((other) => other.ariaLabel === focused.ariaLabel);
  (same ?? now[place] ?? now.at(-1) ?? parent.closest<HTMLElement>('[tabindex]'))?.focus();
}

export function onSubmit(id: string, handle: (fields: Record<string, string>, form: HTMLFormElement) => unknown): void {
  const form = byId<HTMLFormElement>(id);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    handle(Object.fromEntries(new FormData(form)) as Record<string, string>, form);
  });
}

/** Replaces the choices of a list, and keeps the one that was chosen. */
export function setChoices(id: string, choices: [value: string, text: string][]): void {
  const select = byId<HTMLSelectElement>(id);
  const { value } = select;
  select.replaceChildren(...choices.map(([own, text]) => new Option(text, own, false, own === value)));
}

export function table(head: string[], rows: Child[][]): HTMLElement {
  const cells = (row: Child[]): HTMLElement[] => row.map((cell, column) => h(column === 0 ? 'th' : 'td', cell));
  return h(
    'table',
    h('thead', h('tr', ...head.map((name) => h('th', name)))),
    h('tbody', ...rows.map((row) => h('tr', ...cells(row)))),
  );
}

export const figure = (value: string, name: string): HTMLElement => h('div.figure', h('strong', value), name);
