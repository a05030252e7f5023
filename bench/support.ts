import { execFileSync, type StdioOptions } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from '../scripts/run';

export const here = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

/** The command that runs a script of this folder. */
export const script = (name: string): string[] => [process.execPath, ...process.execArgv, here(name)];

export const quantile = (values: ArrayLike<number>, share: number): number =>
  Float64Array.from(values).sort()[Math.floor(share * values.length)];

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);

/** On Linux, maxRSS starts at the size of the parent process. */
export function peakMegabytes(): number {
  const status = process.platform === 'linux' ? readFileSync('/proc/self/status', 'utf8') : '';
  return (Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) * 1024) / 1e6;
}

/** A path in a folder that goes when the process ends. */
export function scratchFile(name: string): string {
  return join(scratchFolder(), name);
}

/** Runs a command whose last line of output is JSON. Unless `isVerbose`, its other messages are shown only if it fails. */
export function resultOf<T>([program, ...args]: string[], env: object = {}, isVerbose = false): T {
  const stdio: StdioOptions = ['pipe', 'pipe', isVerbose ? 'inherit' : 'pipe'];
  const output = execFileSync(program, args, { encoding: 'utf8', stdio, env: { ...process.env, ...env } });
  return JSON.parse(output.trim().split('\n').at(-1)!);
}
