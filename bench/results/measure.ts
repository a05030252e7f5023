/** Trains and tests one row, on one thread. */
import { readInteractions, readItems, type Dataset } from '@rec/data';
import { evaluate, MODELS } from '@rec/models';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { basename, join } from 'node:path';
import { fitWithinLimit, processorSeconds, type Fitted } from './limited-fit';
import { SOURCES, type Row, type Source } from './rows';

export interface Run extends Fitted {
  seed: number;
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
  if (path) return readInteractions(path, { everyEvent: true, ...options });
  return readInteractions(download ?? missing(file), download === 'ml-1m' ? { kCore: 5 } : {});
}

/** `checkpoint` is the start of the names of the files from which an interrupted run goes on. */
export async function measure(row: Row, folder?: string, checkpoint?: string): Promise<Measurement> {
  const source: Source = SOURCES[row.data];
  const items = row.items === undefined ? undefined : await readItems(find(row.items, folder) ?? missing(row.items));
  const { train, valid, test } = source.split(await read(source, folder));
  const ranking = { excludeSeen: test.excludeSeen ?? true, ...row.ranking };
  const k = Number(source.metrics[0].split('@')[1]);
  const hardware = `${cpus()[0].model}, ${process.platform} ${process.arch}, Node ${parseInt(process.versions.node)}`;
  const measurement: Measurement = { protocol: '', hardware, runs: [] };
  for (const seed of row.seeds ?? [0]) {
    const model = new MODELS[row.model]({ ...row.options, seed, threads: 1 } as never);
    const fitted = await fitWithinLimit(model, train, {
      valid,
      items,
      ranking,
      checkpoint: checkpoint && `${checkpoint}-${seed}`,
    });
    const start = processorSeconds();
    if (row.refit) await model.refit(train, { valid });
    const seconds = Math.round(10 * (fitted.seconds + processorSeconds() - start)) / 10;
    const { metrics, protocol } = await evaluate(model, test, { k, ...ranking });
    measurement.runs.push({ seed, ...fitted, seconds, test: metrics });
    measurement.protocol = protocol + (row.refit ? ', refitted with the validation events' : '');
    model.dispose();
  }
  return measurement;
}
