import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import { show } from '@rec/data/internal/wording';
import type { HostTensors } from '@rec/tensor-core';
import crc32 from 'crc-32';

/** Model files and checkpoints are both safetensors files with these entries in their metadata. */
export type Format = 'rec-model' | 'rec-checkpoint';

/** A file is written in the latest version, and read in any. */
const LATEST_VERSION: Record<Format, number> = { 'rec-model': 3, 'rec-checkpoint': 1 };
const DESCRIPTIONS: Record<string, string> = { 'rec-model': 'a model file', 'rec-checkpoint': 'a training checkpoint' };

export interface Contents {
  tensors: HostTensors;
  metadata: Record<string, string>;
}

export const damaged = (cause: string): Error => new Error(`The file is damaged: ${cause}.`);

/** JSON from a file, which must pass `test`. */
export function parseJson<T>(name: string, text: string | undefined, test: (value: T) => boolean): T {
  try {
    const value = JSON.parse(text!);
    if (test(value)) return value;
  } catch {
    // Text that is no JSON, or JSON that the test cannot even walk, gets the same message.
  }
  throw damaged(`${name} is missing or malformed`);
}

export const isRecord = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const byName = <T>(record: Record<string, T>): [string, T][] =>
  Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));

/** CRC-32 of the metadata, then of each tensor's name, shape and bytes, in order of name. */
export function checksumOf({ tensors, metadata }: Contents): string {
  let crc = crc32.str(JSON.stringify(byName(metadata)));
  for (const [name, { shape, data }] of byName(tensors)) {
    crc = crc32.str(JSON.stringify([name, shape]), crc);
    crc = crc32.buf(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), crc);
  }
  return (crc >>> 0).toString(16).padStart(8, '0');
}

export function pack(format: Format, contents: Contents): Uint8Array {
  const metadata = { format, format_version: String(LATEST_VERSION[format]), ...contents.metadata };
  return encodeSafetensors(contents.tensors, { ...metadata, crc32: checksumOf({ ...contents, metadata }) });
}

export function unpack(format: Format, bytes: Uint8Array): Contents {
  const { tensors, metadata: all } = decodeSafetensors(bytes);
  const { crc32: checksum, ...metadata } = all;
  if (metadata.format !== format) {
    const found = Object.hasOwn(DESCRIPTIONS, metadata.format)
      ? DESCRIPTIONS[metadata.format]
      : 'a safetensors file that rec did not write';
    throw new Error(`This is ${found}, not ${DESCRIPTIONS[format]}.`);
  }
  if (!/^[1-9]\d*$/.test(metadata.format_version)) throw damaged('format_version is missing or malformed');
  if (Number(metadata.format_version) > LATEST_VERSION[format]) {
    throw new Error(
      `The file has format version ${show(metadata.format_version)}, and this release reads up to version ${LATEST_VERSION[format]}. Upgrade rec.`,
    );
  }
  if (checksum !== checksumOf({ tensors, metadata }))
    throw new Error('The file is damaged or was altered: its checksum does not match.');
  return { tensors, metadata };
}

export function withPrefix<T>(prefix: string, tensors: Record<string, T>): Record<string, T> {
  return Object.fromEntries(Object.entries(tensors).map(([name, tensor]) => [`${prefix}.${name}`, tensor]));
}

export function underPrefix(prefix: string, tensors: HostTensors): HostTensors {
  const entries = Object.entries(tensors).filter(([name]) => name.startsWith(`${prefix}.`));
  return Object.fromEntries(entries.map(([name, tensor]) => [name.slice(prefix.length + 1), tensor]));
}

/** Options as JSON. A function, which no file can hold, becomes 'custom'. */
export function storableOptions(options: object): Record<string, unknown> {
  return JSON.parse(JSON.stringify(options, (_, value) => (typeof value === 'function' ? 'custom' : value)));
}
