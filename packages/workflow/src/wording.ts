// How figures are put into sentences and tables.

export const count = (n: number): string => n.toLocaleString('en-US');
export const counted = (n: number, noun: string): string => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;
export const score = (value: number): string => value.toFixed(4);
export const signed = (value: number): string => (value > 0 ? '+' : '') + score(value);
export const percent = (share: number): string => `${Math.round(100 * share)}%`;
export const pValue = (p: number): string => (p < 0.001 ? 'p < 0.001' : `p = ${p.toFixed(3)}`);

/** Such as `dim=32 budgets=[7,2]`. */
export function spell(values: object): string {
  const word = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  return Object.entries(values)
    .map(([name, value]) => `${name}=${word(value ?? 'default')}`)
    .join(' ');
}

/** Unix seconds as an ISO date, with the time of day unless that is midnight. */
export function dateText(seconds: number): string {
  return new Date(1000 * seconds).toISOString().replace(/T00:00:00\.000Z$|\.000(?=Z$)/, '');
}
