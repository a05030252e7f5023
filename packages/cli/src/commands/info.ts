import type { ModelInfo } from '@rec/models';
import type { Command } from 'commander';
import { stat } from 'node:fs/promises';
import { jsonId } from '../output/lists';
import { count, counted, print, printJson, table } from '../output/text';

const MOST_IDS_SHOWN = 10;

function dayOf(seconds: number): string {
  return new Date(1000 * seconds).toJSON()?.replace(/T.*/, '') ?? String(seconds);
}

function describeTraining({ data, events, trainedOn }: ModelInfo): string[][] {
  const updates = trainedOn.length - 1;
  const span = data?.from === undefined ? '' : `, from ${dayOf(data.from)} to ${dayOf(data.to!)}`;
  const last = data ? `${counted(data.events, 'event')} of ${counted(data.users, 'user')}${span}` : '';
  const all = counted(events, 'event');
  return [
    ['trained on', updates === 0 ? last || all : `${all}, in a training and ${counted(updates, 'update')}`],
    ['last update', updates === 0 ? '' : last],
    ['fingerprints', trainedOn.join(' ')],
  ];
}

function describeCatalogue(info: ModelInfo): string[][] {
  const { items, titles, features, encoder, attributes, removed, profileFields, contextFields } = info;
  const described = [
    features.words > 0 && counted(features.words, 'word'),
    features.vectorSize > 0 && `vectors of ${features.vectorSize} numbers`,
  ];
  const more = removed.length > MOST_IDS_SHOWN ? ` and ${count(removed.length - MOST_IDS_SHOWN)} more` : '';
  return [
    ['catalogue', `${counted(items, 'item')}, ${count(titles)} with a title`],
    ['item features', described.filter(Boolean).join(', ')],
    [
      'text model',
      encoder ? `${encoder.model}, pooling ${encoder.pooling}, prompt ${JSON.stringify(encoder.prompt)}` : '',
    ],
    ['attributes', attributes.join(', ')],
    ['never recommended', removed.slice(0, MOST_IDS_SHOWN).join(', ') + more],
    ['profile fields', profileFields.join(', ')],
    ['context fields', contextFields.join(', ')],
  ];
}

async function showInfo(path: string, { json }: { json?: boolean }): Promise<void> {
  const { load } = await import('@rec/models');
  const model = await load(path, { threads: 1 });
  const { name, options } = model;
  const info = model.info();
  const { size: bytes } = await stat(path);
  if (json) return printJson({ model: name, bytes, ...info, removed: info.removed.map(jsonId), options });
  const facts = [
    ['model', name],
    ['file', counted(bytes, 'byte')],
    ...describeCatalogue(info),
    ...describeTraining(info),
  ];
  const settings = Object.entries(options).map(([option, value]) => [
    `  ${option}`,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
  const heading =
    settings.length > 0
      ? [
          ['', ''],
          ['options', ''],
        ]
      : [];
  await print(table([...facts.filter(([, value]) => value !== ''), ...heading, ...settings]));
}

export function addInfo(program: Command): void {
  program
    .command('info')
    .description('describe a model file: its options, its catalogue and what it was trained on')
    .argument('<model>', 'a file saved by rec train')
    .option('--json', 'print the result as JSON')
    .action(showInfo);
}
