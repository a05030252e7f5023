import type { Launcher } from '../launcher';
import { activate } from './activations';
import { attention, attentionBackward } from './attention';
import { candidateScores, candidateScoresBackward } from './candidates';
import { circularConvolution, circularConvolutionBackward } from './convolution';
import { softmaxCrossEntropy } from './cross-entropy';
import { dropout } from './dropout';
import { binary, rotatePairs } from './elementwise';
import { gatedUpdate, gatedUpdateBackward } from './gates';
import { linear, linearBackward, matMul } from './linear';
import { layerNorm, layerNormBackward, normalizeRows } from './norm';
import { adagradStep, adamStep, averageStep, momentumStep } from './optimizers';
import { gatedRecurrence, gatedRecurrenceBackward } from './recurrence';
import { logSumExpRows, softplusRowSums, sumMiddle, sumOfSquares } from './reduce';
import { copyColumns, gatherRows, scatterRows, sparseProduct } from './rows';

/** Each has the name, the arguments and the formula of a kernel in native/kernels. */
export const KERNELS: Record<string, (gpu: Launcher, ...args: never[]) => void> = {
  activate,
  adagradStep,
  adamStep,
  attention,
  attentionBackward,
  averageStep,
  binary,
  candidateScores,
  candidateScoresBackward,
  circularConvolution,
  circularConvolutionBackward,
  copyColumns,
  dropout,
  gatedRecurrence,
  gatedRecurrenceBackward,
  gatedUpdate,
  gatedUpdateBackward,
  gatherRows,
  layerNorm,
  layerNormBackward,
  linear,
  linearBackward,
  logSumExpRows,
  matMul,
  momentumStep,
  normalizeRows,
  rotatePairs,
  scatterRows,
  softmaxCrossEntropy,
  softplusRowSums,
  sparseProduct,
  sumMiddle,
  sumOfSquares,
};
