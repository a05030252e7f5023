/** Trains and tests one row, on one thread. */
import { readInteractions, readItems, type Dataset } from '@rec/data';
import { evaluate, MODELS } from '@rec/models';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { basename, join } from 'node:path';
import { SOURCES, type Row, type Source } from './rows';

export interface Run {
  seed: number;
  epochs: number;
  bestEpoch: number;
  /** Processor time of `fit`, validation included. Unlike the clock, it leaves out what other programs took. */
  seconds: number;
  valid: Record<string, number>;
  test: Record<string, number>;
}

export interface Measurement {
  protocol: string;
  hardware: string;
  runs: Run[];
}

function find(name: string, folder?: string): string | undefined {
  const paths = folder === undefined ? [] : readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const path = paths.find((path) => basename(path) === name);
  return path && join(folder!, path);
}

function missing(name: string): never {
  throw new Error(`This row needs ${name}. Pass --data FOLDER, with the file anywhere inside it.`);
}

function read({ file, download, read: options }: Source, folder?: string): Promise<Dataset> {
  const path = find(file, folder);
  if (path) return readInteractions(path, options);
  return readInteractions(download ?? missing(file), download === 'ml-1m' ? { kCore: 5 } : {});
}

export async function measure(row: Row, folder?: string): Promise<Measurement> {
  const source: Source = SOURCES[row.data];
  const items = row.items === undefined ? undefined : await readItems(find(row.items, folder) ?? missing(row.items));
  const { train, valid, test } = source.split(await read(source, folder));
  const ranking = { excludeSeen: test.excludeSeen ?? true, ...row.ranking };
  const k = Number(source.metrics[0].split('@')[1]);
  const hardware = `${cpus()[0].model}, ${process.platform} ${process.arch}, Node ${parseInt(process.versions.node)}`;
  const measurement: Measurement = { protocol: '', hardware, runs: [] };
  for (const seed of row.seeds ?? [0]) {
    const model = new MODELS[row.model]({ ...row.options, seed, threads: 1 } as never);
    const start = process.cpuUsage();
    const { epochs, bestEpoch, history, findings } = await model.fit(train, {
      valid,
      items,
      ranking,
      onEpoch: ({ epoch, valid }) => console.error(`epoch ${epoch}: ndcg@10 ${valid?.['ndcg@10'].toFixed(4)}`),
    });
    if (row.refit) await model.refit(train, { valid });
    for (const line of findings ?? []) console.error(line);
    const { user, system } = process.cpuUsage(start);
    const { metrics, protocol } = await evaluate(model, test, { k, ...ranking });
    const seconds = Math.round((user + system) / 1e5) / 10;
    measurement.runs.push({
      seed,
      epochs,
      bestEpoch,
      seconds,
      // Auto's epochs are those of its network, which is only a part of it.
      valid: findings ? {} : (history[bestEpoch - 1]?.valid ?? {}),
      test: metrics,
    });
    measurement.protocol = protocol + (row.refit ? ', refitted with the validation events' : '');
    model.dispose();
  }
  return measurement;
}
