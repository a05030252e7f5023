import type { Estimate, Experiment, ExperimentResult } from '@rec/site';
import { attempt, type Ask } from './api';
import { button, fill, h, onSubmit, table } from './dom';
import { count, intervalBar, moment, percent, withInterval } from './format';

/** How many of the latest experiments are shown, besides any older one that still runs. */
const SHOWN = 5;

const money = (value: number): string => value.toFixed(2);
const points = (share: number): string => (100 * share).toFixed(1);
const pathOf = (name: string): string => `experiments/${encodeURIComponent(name)}`;

function controlText(control: Experiment['control']): string {
  if (typeof control === 'number') return `version ${control}`;
  return control === 'none' ? 'no recommendations' : 'what is trending';
}

function difference(estimate: Estimate | null, format: (value: number) => string): HTMLElement {
  const reach = estimate ? Math.max(-estimate.low, estimate.high) : 0;
  const signed = (value: number): string => (value > 0 ? '+' : '') + format(value);
  return h('div', withInterval(estimate, signed), estimate && intervalBar(estimate, -reach, reach));
}

function resultTable({ arms: { control, treatment }, difference: { bought, revenue } }: ExperimentResult): HTMLElement {
  const rows = Object.entries({ Control: control, Treatment: treatment }).map(([name, arm]) => [
    h('span', name, ' ', h('span.detail', `${count(arm.people)} people`)),
    withInterval(arm.bought, percent),
    withInterval(arm.revenue, money),
  ]);
  const last = [
    h('span', 'Difference ', h('span.detail', 'in points')),
    difference(bought, points),
    difference(revenue, money),
  ];
  return table(['Arm', 'Bought', 'Revenue a person'], [...rows, last]);
}

function experimentRow(result: ExperimentResult): HTMLElement {
  const { name, control, share, started, stopped, winner, balanced, arms, summary, afterClickNote } = result;
  const stop = (): Promise<void> => change((ask) => ask(`${pathOf(name)}/stop`, {}));
  const dates = stopped ? `${moment(started)} to ${moment(stopped)}` : `Since ${moment(started)}`;
  const clicks = `Sales after a click: ${count(arms.treatment.afterClick.sales)} in the treatment, ${count(arms.control.afterClick.sales)} in the control.`;
  return h(
    'li.split',
    h(
      'div',
      h(
        'h3',
        h('bdi', name),
        ' ',
        stopped ? h('span.badge', 'Stopped') : h('span.badge.good', 'Running'),
        winner && h('span.badge.good', `The ${winner} wins`),
        !balanced && h('span.badge.bad', 'Uneven arms'),
      ),
      h('p.detail', `${dates} · ${Math.round(1000 * share) / 10}% see ${controlText(control)}`),
      h('p', summary),
      h('p.detail', `${clicks} ${afterClickNote}`),
      !stopped && button('Stop', `Stop the experiment ${name}`, stop),
    ),
    h('div.scores', resultTable(result)),
  );
}

function change(work: (ask: Ask) => Promise<unknown>): Promise<void> {
  return attempt('start', async (ask) => {
    await work(ask);
    await showExperiments();
  });
}

export function showExperiments(): Promise<void> {
  return attempt('experiments', async (ask) => {
    const shown = (await ask<Experiment[]>('experiments')).filter(({ stopped }, place) => !stopped || place < SHOWN);
    const results = await Promise.all(shown.map(({ name }) => ask<ExperimentResult>(pathOf(name))));
    fill('experiment-list', ...results.map(experimentRow));
  });
}

onSubmit('start', ({ name, control, share }, form) =>
  change(async (ask) => {
    await ask('experiments', { name, control: Number(control) || control, share: Number(share) / 100 });
    form.reset();
  }),
);
