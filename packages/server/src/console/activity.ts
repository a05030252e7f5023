import type { Activity } from '@rec/site';
import { attempt } from './api';
import { byId, figure, fill, h, table } from './dom';
import { count, percent } from './format';

const DAY_MS = 86_400_000;
const DAYS = 30;
/** How many types of event have a colour of their own. */
const COLOURS = 5;

type Counts = Activity['days'];

const sum = (counts: Counts): number => counts.reduce((total, row) => total + row.count, 0);
const ofType = (counts: Counts, type: string): number => sum(counts.filter(({ event }) => event === type));
const colourOf = (rank: number): string => `colour${Math.min(rank, COLOURS)}`;

/** The days that end with the latest event. Those with no event are among them, so that a gap shows. */
function calendar(counts: Counts): string[] {
  const last = Math.max(...counts.map(({ day }) => Date.parse(day)));
  return Array.from({ length: DAYS }, (_, day) =>
    new Date(last - (DAYS - 1 - day) * DAY_MS).toISOString().slice(0, 10),
  );
}

function showChart(counts: Counts): void {
  const types = [...new Set(counts.map(({ event }) => event))].sort((a, b) => ofType(counts, b) - ofType(counts, a));
  const days = calendar(counts).map((day) => ({ day, own: counts.filter((row) => row.day === day) }));
  const most = Math.max(...days.map(({ own }) => sum(own)));
  const columns = days.map(({ day, own }) => {
    const parts = types.map((type, rank) => {
      const part = h(`span.${colourOf(rank)}`);
      part.style.height = percent(ofType(own, type) / most);
      return part;
    });
    return Object.assign(h('div', ...parts), { title: `${day}: ${count(sum(own))}` });
  });
  const key = types.map((type, rank) =>
    h('span', h(`i.${colourOf(rank)}`), h('bdi', type), ` ${count(ofType(counts, type))}`),
  );
  fill('legend', ...key);
  fill('most', `${count(most)} a day`);
  fill('chart', ...columns);
  fill('axis', h('span', days[0].day), h('span', days.at(-1)!.day));
  const rows = days.map(({ day, own }) => [day, ...types.map((type) => count(ofType(own, type)))]);
  fill('by-day', table(['Day (UTC)', ...types], rows.reverse()));
}

export function showActivity(): Promise<void> {
  return attempt('activity', async (ask) => {
    const { days, events, unknownShare, unknownItems } = await ask<Activity>(`activity?days=${DAYS}`);
    fill(
      'totals',
      figure(count(events), `events in ${DAYS} days`),
      figure(percent(unknownShare), 'of them name an unknown item'),
    );
    const unknown = `Neither the model nor the items have ${unknownItems.join(', ')}. Check that events and items use the same ids.`;
    fill(
      'unknown',
      unknownItems.length > 0 && unknown,
      events === 0 && 'No events yet. Send some to POST /events, or use rec import.',
    );
    byId('activity-days').hidden = days.length === 0;
    if (days.length > 0) showChart(days);
  });
}
