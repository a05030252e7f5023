// What main.ts loads into Chromium.
import '@tensorflow/tfjs-backend-webgl';
import '@tensorflow/tfjs-backend-webgpu';
import * as tf from '@tensorflow/tfjs-core';
import { compare, type Comparison } from './compare';

// tfjs would work on tensors this small in JavaScript, and no shader would run.
tf.env().set('WEBGL_CPU_FORWARD', false);
tf.env().set('WEBGPU_CPU_FORWARD', false);

/** Without the name of a tfjs back end, it uses rec's own WebGPU kernels. */
async function compareOn(name: string, backend?: string): Promise<Comparison> {
  if (!backend) return compare(name, 'webgpu');
  if (!(await tf.setBackend(backend))) throw new Error(`This browser cannot start the back end '${backend}'.`);
  return compare(name, 'current');
}

Object.assign(globalThis, { compareOn });
