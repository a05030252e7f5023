import * as tf from '@tensorflow/tfjs-core';
import util from 'node:util';
import { keepingBackend } from '../selection';
import { launch } from './launch';
import { loadOptionalPeer } from './optional-peer';

const PACKAGE = '@tensorflow/tfjs-node-gpu';
const BACKEND = 'tensorflow';

/** tfjs-node's ops call two functions that Node 23 removed. */
function restoreOldUtilities(): void {
  const old = util as unknown as Record<string, (value: unknown) => boolean>;
  old.isArray ??= Array.isArray;
  old.isNullOrUndefined ??= (value) => value === null || value === undefined;
}

/** Leaves TensorFlow only the card of this process's local rank. Where cards were listed, the ranks take them in turn. */
function chooseCard(): void {
  const { localRank, localSize } = launch();
  if (localSize === 1) return;
  const listed = process.env.CUDA_VISIBLE_DEVICES?.split(',');
  process.env.CUDA_VISIBLE_DEVICES = listed?.[localRank % listed.length] ?? String(localRank);
}

/** Returns the name of the tfjs back end that runs on the GPU. */
export async function loadGpu(): Promise<string> {
  restoreOldUtilities();
  chooseCard();
  keepingBackend(() => loadOptionalPeer(PACKAGE, 'The GPU')); // loading it makes it the current back end
  const backend = tf.findBackend(BACKEND) as { isUsingGpuDevice?: boolean } | null;
  if (!backend?.isUsingGpuDevice) {
    const { localRank } = launch();
    if (localRank > 0) {
      throw new Error(
        `Local rank ${localRank} found no GPU of its own. Start one rank for each card, or list the cards to share in CUDA_VISIBLE_DEVICES.`,
      );
    }
    throw new Error(
      `${PACKAGE} found no GPU. It needs an NVIDIA driver, CUDA 11.2 and cuDNN 8.1, with their libraries on LD_LIBRARY_PATH. Install those, or leave the device out to run on the CPU.`,
    );
  }
  return BACKEND;
}
