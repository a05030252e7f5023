import type { Scores, TrainResult, Version } from '@rec/site';
import { attempt, type Ask } from './api';
import { button, byId, fill, h, setChoices, table } from './dom';
import { count, intervalBar, moment, withInterval } from './format';

/** How many of the latest versions are shown, besides any older one that can serve. */
const SHOWN = 8;

function scoreTable({ metric, people, candidate, serving, counting }: Scores): HTMLElement {
  const all = Object.entries({ 'This model': candidate, 'Serving then': serving, 'Plain counting': counting });
  const scored = all.flatMap(([name, estimate]) => (estimate ? { name, estimate } : []));
  const most = Math.max(...scored.map(({ estimate }) => estimate.high));
  const least = Math.min(0, ...scored.map(({ estimate }) => estimate.low));
  const rows = scored.map(({ name, estimate }) => [
    name,
    withInterval(estimate, (value) => value.toFixed(3)),
    intervalBar(estimate, least, most),
  ]);
  return table([`${count(people)} people`, metric, '95% interval'], rows);
}

function versionRow(entry: Version): HTMLElement {
  const { version, time, model, events, published, serving, available, reason, scores } = entry;
  const badge = serving
    ? h('span.badge.good', 'Serving')
    : published
      ? h('span.badge', 'Published')
      : h('span.badge.bad', 'Refused');
  const rollBack = (): Promise<void> =>
    change(async (ask) => {
      await ask('rollback', { version });
      return `Version ${version} is serving.`;
    });
  return h(
    'li.split',
    h(
      'div',
      h('h3', `Version ${version} `, badge),
      h('p.detail', `${moment(time)} · ${model} · ${count(events)} events`),
      h('p', reason),
      available && !serving && button('Roll back to this', `Roll back to version ${version}`, rollBack),
    ),
    scores && h('div.scores', scoreTable(scores)),
  );
}

/** `work` gives what to say of its outcome. */
async function change(work: (ask: Ask) => Promise<string>, meanwhile = ''): Promise<void> {
  fill('outcome', meanwhile);
  let outcome = '';
  await attempt(meanwhile ? 'train' : 'rollback', async (ask) => {
    outcome = await work(ask);
  });
  fill('outcome', outcome);
  dispatchEvent(new Event('model-changed'));
}

export function showVersions(): Promise<void> {
  return attempt('versions', async (ask) => {
    const versions = await ask<Version[]>('versions');
    fill('version-list', ...versions.filter(({ available }, place) => available || place < SHOWN).map(versionRow));
    const older = versions.filter(({ available, serving }) => available && !serving);
    setChoices('control', [
      ['trending', 'Trending'],
      ['none', 'Nothing'],
      ...older.map(({ version }): [string, string] => [String(version), `Version ${version}`]),
    ]);
  });
}

// A button that is disabled loses the focus, so this one only says that it is.
const trainButton = byId('train');
trainButton.addEventListener('click', async () => {
  if (trainButton.ariaDisabled === 'true') return;
  trainButton.ariaDisabled = 'true';
  await change(async (ask) => {
    const { published, skipped, version, reason } = await ask<TrainResult>('train', {});
    return published ? `Version ${version} is serving.` : skipped ? reason : `Not published. ${reason}`;
  }, 'Training. Lists are served meanwhile, and it goes on if you leave this page.');
  trainButton.ariaDisabled = 'false';
});
