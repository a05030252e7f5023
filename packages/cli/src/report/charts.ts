// The script inside the report. It runs in the browser, and draws into each element that has a data-chart attribute.
import * as Plot from '@observablehq/plot';
import type { ChartData } from './chart-data';

const data: ChartData = JSON.parse(document.getElementById('chart-data')!.textContent!);
const { metric, models } = data;

const COLOURS = [
  '#2563c9',
  '#e07b00',
  '#1a9160',
  '#d1373f',
  '#8a4fd0',
  '#0aa2b8',
  '#d456a5',
  '#8c5a33',
  '#8f9a00',
  '#14306b',
  '#7a1230',
  '#7fa8f0',
  '#e8b923',
];
const GREYS = ['#3f4650', '#9aa1ab', '#6b727c', '#b8ada0', '#7d6f5e'];
const ROW_HEIGHT = 30;
const CHARACTER_WIDTH = 7;

const names = models.map(({ model }) => model);
const color: Plot.ScaleOptions = {
  domain: names,
  range: models.map(({ trained }, i) => {
    const earlier = models.slice(0, i).filter((other) => other.trained === trained).length;
    const palette = trained ? COLOURS : GREYS;
    return palette[earlier % palette.length];
  }),
};
const legend = { ...color, legend: true };
const marginLeft = 16 + CHARACTER_WIDTH * Math.max(...names.map(({ length }) => length));
const scoreAxis = (label: string): Plot.ScaleOptions => ({ label, zero: true, nice: true, grid: true, ticks: 5 });
/** Plain numbers at the powers of ten, and at two and five times those if the axis is short. */
function logAxis(label: string, values: number[]): Plot.ScaleOptions {
  const low = Math.floor(Math.log10(Math.min(...values)));
  const high = Math.floor(Math.log10(Math.max(...values))) + 1;
  const decades = Array.from({ length: high - low + 1 }, (_, i) => 10 ** (low + i));
  const ticks = decades.flatMap((decade) =>
    (high - low <= 2 && decade < 10 ** high ? [1, 2, 5] : [1]).map((m) => m * decade),
  );
  const tickFormat = (tick: number): string => tick.toLocaleString('en-US', { maximumSignificantDigits: 1 });
  return { label, type: 'log', domain: [10 ** low, 10 ** high], ticks, tickFormat, grid: true };
}

/** A dot and its interval for each model, one above the other. */
function intervals(rows: { model: string }[], x: string, label: string): Plot.PlotOptions {
  return {
    height: 60 + ROW_HEIGHT * rows.length,
    marginLeft,
    color,
    x: { ...scoreAxis(label), ticks: undefined, tickSpacing: 90 },
    y: { label: null, tickSize: 0, domain: rows.map(({ model }) => model) },
    marks: [
      Plot.ruleX([0]),
      Plot.ruleY(rows, { y: 'model', x1: 'low', x2: 'high', stroke: 'model', strokeWidth: 2.5 }),
      Plot.dot(rows, { y: 'model', x, fill: 'model', r: 5, channels: { low: 'low', high: 'high' }, tip: true }),
    ],
  };
}

function learning(y: 'valid' | 'loss', axis: Plot.ScaleOptions, more: Plot.Markish[] = []): Plot.PlotOptions {
  const last = data.epochs.reduce((most, { epoch }) => Math.max(most, epoch), 1);
  const kept = data.epochs.filter((epoch) => epoch.kept);
  const drawn = names.filter((name) => kept.some(({ model }) => model === name));
  return {
    color: { domain: drawn, range: drawn.map((name) => [...color.range!][names.indexOf(name)]), legend: true },
    x: { label: 'Epoch', domain: [0, last], ticks: Math.min(last, 6), tickFormat: 'd' },
    y: axis,
    marks: [
      ...more,
      Plot.line(data.epochs, { x: 'epoch', y, z: 'run', stroke: 'model', tip: true }),
      Plot.dot(kept, { x: 'epoch', y, fill: 'model', r: 4 }),
    ],
  };
}

function baselineLevel(): Plot.Markish[] {
  if (data.baselineValid === undefined) return [];
  const level = [data.baselineValid];
  return [
    Plot.ruleY(level, { strokeDasharray: '4 3' }),
    Plot.text(level, { y: (value) => value, text: () => data.baseline, frameAnchor: 'right', dy: 9 }),
  ];
}

function overK(y: 'hr' | 'ndcg'): Plot.PlotOptions {
  return {
    color: legend,
    x: { label: 'k', zero: true, tickFormat: 'd', ticks: Math.min(5, data.byK.at(-1)!.k) },
    y: scoreAxis(`Test ${y.toUpperCase()}@k`),
    marks: [Plot.line(data.byK, { x: 'k', y, stroke: 'model', marker: 'dot', tip: true })],
  };
}

function slices(byLength: boolean): Plot.PlotOptions {
  const rows = data.slices
    .filter(({ slice }) => slice.startsWith('length') === byLength)
    .map((row) => ({ ...row, slice: row.slice.replace('length ', '') }));
  const domain = [...new Set(rows.map(({ slice }) => slice))].sort((a, b) => parseInt(a) - parseInt(b));
  return {
    color: legend,
    fx: { domain, label: byLength ? 'Events of the user' : 'Target item', axis: 'bottom', padding: 0.15 },
    x: { domain: names, axis: null },
    y: scoreAxis(`Test ${metric}`),
    marks: [Plot.barY(rows, { fx: 'slice', x: 'model', y: 'value', fill: 'model', tip: true }), Plot.ruleY([0])],
  };
}

function cost(x: 'seconds' | 'latencyMs', label: string): Plot.PlotOptions {
  const rows = models.filter((row) => row[x] > 0);
  const costs = rows.map((row) => row[x]);
  return {
    color: legend,
    x: logAxis(label, costs),
    y: scoreAxis(`Test ${metric}`),
    marks: [
      Plot.ruleX(rows, { x, y1: 'low', y2: 'high', stroke: 'model', strokeWidth: 1.5 }),
      Plot.dot(rows, { x, y: 'test', fill: 'model', r: 5, tip: true }),
    ],
  };
}

function lengths(width: number): Plot.PlotOptions {
  const rows = data.lengths.map(({ from, to, users }) => ({ events: from < to ? `${from}–${to}` : `${from}`, users }));
  const crowded = width / rows.length < 16 + CHARACTER_WIDTH * rows.at(-1)!.events.length;
  return {
    ...(crowded && { marginBottom: 80 }),
    x: { label: 'Events of the user', domain: rows.map(({ events }) => events), tickRotate: crowded ? -55 : 0 },
    y: { ...scoreAxis('Users'), tickFormat: '~s' },
    marks: [Plot.barY(rows, { x: 'events', y: 'users', fill: GREYS[2], tip: true }), Plot.ruleY([0])],
  };
}

const CHARTS: Record<string, (width: number) => Plot.PlotOptions> = {
  ranking: () => intervals(models, 'test', `Test ${metric}`),
  gains: () => intervals(data.gains, 'difference', `${metric} less that of ${data.baseline}`),
  lengths,
  popularity: () => ({
    x: logAxis(
      'Rank of the item',
      data.popularity.map(({ rank }) => rank),
    ),
    y: logAxis(
      'Events',
      data.popularity.map(({ events }) => events),
    ),
    marks: [Plot.line(data.popularity, { x: 'rank', y: 'events', stroke: GREYS[0], tip: true })],
  }),
  validation: () => learning('valid', scoreAxis('Validation NDCG@10'), baselineLevel()),
  loss: () => learning('loss', { label: 'Training loss', grid: true, nice: true, ticks: 5 }),
  hr: () => overK('hr'),
  ndcg: () => overK('ndcg'),
  headAndTail: () => slices(false),
  byLength: () => slices(true),
  time: () => cost('seconds', 'Training time, s'),
  latency: () => cost('latencyMs', 'Time of one request, ms'),
};

// Drawing anew at each width keeps the text at its size, where scaling a picture would shrink it.
for (const holder of Array.from(document.querySelectorAll<HTMLElement>('[data-chart]'))) {
  let drawnAt = 0;
  const draw = (): void => {
    const width = holder.clientWidth;
    if (width === drawnAt) return;
    drawnAt = width;
    const frame = { width, height: 260, marginLeft: 50, marginRight: 24, marginTop: 26, marginBottom: 42 };
    holder.replaceChildren(
      Plot.plot({
        ...frame,
        style: { fontSize: '12px', overflow: 'visible' },
        ...CHARTS[holder.dataset.chart!](width),
      }),
    );
  };
  draw();
  addEventListener('resize', draw);
  matchMedia('print').addEventListener('change', draw);
}
