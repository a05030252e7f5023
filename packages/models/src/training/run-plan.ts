// How a network's run begins: afresh, as a gentle update, or as the restart of a large update.
import type { Dataset } from '@rec/data';
import type { HostTensors } from '@rec/tensor-core';
import type { FitOptions, FitSummary } from '../contract/fit-options';
import type { WarmStart } from '../contract/model';
import type { Settings } from '../contract/settings';
import { noValidation } from './refit';
import { restartWeights } from './restart';

/** A gentle update starts from averaged weights, and the full rate would shake them out of place. */
const UPDATE_RATE = 1 / 3;
/** A restart is short, so it has less time to overfit than the first fit had. */
const RESTART_DROPOUT = 3 / 4;

export interface RunPlan<All extends Settings> {
  settings: All;
  /** Absent for a fresh fit. */
  weights?: HostTensors;
  /** Present if only a sample of each epoch is old: for each user, how many events were learned from before. */
  oldEvents?: Int32Array;
  fitOptions: FitOptions;
}

/** `kept` are the settings that the model stores. */
export function planRun<All extends Settings>(
  { data, kept, start }: { data: Dataset; kept: All; start?: WarmStart },
  fitOptions: FitOptions,
): RunPlan<All> {
  if (!start) return { settings: kept, fitOptions };
  const epochs = start.restartEpochs;
  if (epochs === undefined) {
    const settings = { ...kept, learningRate: UPDATE_RATE * kept.learningRate, ...start.overrides };
    return { settings, weights: start.weights, oldEvents: start.oldEvents, fitOptions };
  }
  // A restart is too short to need stopping, so it holds no events back.
  const { valid = noValidation(data) } = fitOptions;
  return {
    settings: { ...kept, epochs, dropout: RESTART_DROPOUT * kept.dropout },
    weights: restartWeights(start.weights, kept.seed),
    fitOptions: { ...fitOptions, valid, epochs },
  };
}

export function isStoppedEarly({ history, epochs }: FitSummary, settings: Settings): boolean {
  return history.some(({ valid }) => valid) && epochs < settings.epochs && settings.maxSteps === undefined;
}
