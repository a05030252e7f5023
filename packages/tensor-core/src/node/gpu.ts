import * as tf from '@tensorflow/tfjs-core';
import { createRequire } from 'node:module';
import util from 'node:util';
import { keepingBackend } from '../selection';

const PACKAGE = '@tensorflow/tfjs-node-gpu';
const BACKEND = 'tensorflow';

/** tfjs-node's ops call two functions that Node 23 removed. */
function restoreOldUtilities(): void {
  const old = util as unknown as Record<string, (value: unknown) => boolean>;
  old.isArray ??= Array.isArray;
  old.isNullOrUndefined ??= (value) => value === null || value === undefined;
}

/** Returns the name of the tfjs back end that runs on the GPU. */
export async function loadGpu(): Promise<string> {
  restoreOldUtilities();
  try {
    // Loading it makes it the current back end.
    keepingBackend(() => createRequire(import.meta.url)(PACKAGE));
  } catch (cause) {
    const reason = (cause as Error).message.split('\n')[0];
    throw new Error(`The GPU needs ${PACKAGE}, which could not be loaded (${reason}). Run: npm install ${PACKAGE}`, {
      cause,
    });
  }
  const backend = tf.findBackend(BACKEND) as { isUsingGpuDevice?: boolean } | null;
  if (!backend?.isUsingGpuDevice) {
    throw new Error(
      `${PACKAGE} found no GPU. It needs an NVIDIA driver, CUDA 11.2 and cuDNN 8.1, with their libraries on LD_LIBRARY_PATH. Install those, or leave the device out to run on the CPU.`,
    );
  }
  return BACKEND;
}
