/** Blocking messages over the two named pipes in the folder REC_PIPES. */
import { openSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';

export interface Channel {
  send(message: unknown): void;
  /** Nothing once the other side has ended. */
  receive<T>(): T | undefined;
}

export function openChannel(side: 'tests' | 'kernels'): Channel {
  const open = (name: string, reader: string): number =>
    openSync(join(process.env.REC_PIPES!, name), side === reader ? 'r' : 'w');
  const calls = open('calls', 'kernels');
  const results = open('results', 'tests');
  const [input, output] = side === 'tests' ? [results, calls] : [calls, results];
  const read = (length: number): Buffer | undefined => {
    const bytes = Buffer.alloc(length);
    let filled = 0;
    while (filled < length) {
      const count = readSync(input, bytes, filled, length - filled, null);
      if (count === 0) return undefined;
      filled += count;
    }
    return bytes;
  };
  return {
    send(message) {
      const body = serialize(message);
      writeFileSync(output, Buffer.concat([new Uint8Array(Uint32Array.of(body.length).buffer), body]));
    },
    receive() {
      const head = read(Uint32Array.BYTES_PER_ELEMENT);
      return head && deserialize(read(head.readUInt32LE())!);
    },
  };
}
