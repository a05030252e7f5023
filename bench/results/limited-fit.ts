/** Trains a model until its schedule ends, or until it has used up the time that a row may take. */
import type { Dataset } from '@rec/data';
import type { EpochReport, FitOptions, Recommender } from '@rec/models';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

/** Some papers train for days on a graphics card. A run ends with the first validation after this much processor time. */
export const LIMIT_HOURS = 2;

export interface Fitted {
  epochs: number;
  bestEpoch: number;
  /** Processor time of `fit`, validation included. Unlike the clock, it leaves out what other programs took. */
  seconds: number;
  valid: Record<string, number>;
  /** Whether the time limit ended the run before its schedule did. */
  limited?: boolean;
}

/** It is kept beside the checkpoint, so that a resumed run counts the time of its earlier parts. */
interface Progress {
  seconds: number;
  reports: EpochReport[];
}

export function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function readProgress(path?: string): Progress {
  return path && existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : { seconds: 0, reports: [] };
}

/** The model keeps its best epoch, whichever way the run ends. */
export async function fitWithinLimit(model: Recommender, train: Dataset, options: FitOptions): Promise<Fitted> {
  const progressPath = options.checkpoint && `${options.checkpoint}.json`;
  const { seconds: earlier, reports } = readProgress(progressPath);
  const start = processorSeconds() - earlier;
  const limit = new AbortController();

  const onEpoch = (report: EpochReport): void => {
    const { epoch, loss, valid } = report;
    const seconds = processorSeconds() - start;
    const score = valid ? `, ndcg@10 ${valid['ndcg@10'].toFixed(4)}` : '';
    console.error(`epoch ${epoch}: ${Math.round(seconds)} s, loss ${loss.toFixed(4)}${score}`);
    reports[epoch - 1] = report;
    if (progressPath) writeFileSync(progressPath, JSON.stringify({ seconds, reports }));
    if (valid && seconds > LIMIT_HOURS * 3600) limit.abort();
  };

  try {
    const { epochs, bestEpoch, history, findings } = await model.fit(train, {
      ...options,
      onEpoch,
      signal: limit.signal,
    });
    for (const line of findings ?? []) console.error(line);
    // Auto's epochs are those of its network, which is only a part of it.
    const valid = findings ? undefined : history[bestEpoch - 1]?.valid;
    return { epochs, bestEpoch, seconds: processorSeconds() - start, valid: valid ?? {} };
  } catch (error) {
    if (error !== limit.signal.reason) throw error;
    const { epoch, bestEpoch } = reports.at(-1)!;
    const valid = reports[bestEpoch - 1].valid!;
    return { epochs: epoch, bestEpoch, seconds: processorSeconds() - start, valid, limited: true };
  }
}
