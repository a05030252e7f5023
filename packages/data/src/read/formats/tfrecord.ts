import crc32c from 'crc-32/crc32c.js';
import protobuf from 'protobufjs/minimal.js';
import { MAX_RECORD } from '../limits';
import type { Reading } from '../reading';

/** The int64 and bytes features of a `tf.train.Example`, as text. A float feature has an empty list. */
export type Example = Map<string, string[]>;

const HEADER_BYTES = 12;
const CHECKSUM_BYTES = 4;
const LENGTH_DELIMITED = 2;

/** CRC-32C, rotated right by 15 bits, plus a constant. */
function maskedChecksum(bytes: Buffer): number {
  const crc = crc32c.buf(bytes);
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}

export function isTfRecord(head: Buffer): boolean {
  return head.length >= HEADER_BYTES && maskedChecksum(head.subarray(0, 8)) === head.readUInt32LE(8);
}

/** Calls `visit` for each occurrence of a field. It must consume the value. */
function eachField(bytes: Uint8Array, field: number, visit: (reader: protobuf.Reader, wireType: number) => void): void {
  const reader = protobuf.Reader.create(bytes);
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag >>> 3 === field) visit(reader, tag & 7);
    else reader.skipType(tag & 7);
  }
}

function messages(bytes: Uint8Array, field: number): Uint8Array[] {
  const found: Uint8Array[] = [];
  eachField(bytes, field, (reader, wireType) => {
    if (wireType !== LENGTH_DELIMITED) throw new Error(`field ${field} is not a message`);
    found.push(reader.bytes());
  });
  return found;
}

function integers(list: Uint8Array): string[] {
  const values: string[] = [];
  eachField(list, 1, (reader, wireType) => {
    if (wireType !== LENGTH_DELIMITED) return void values.push(String(reader.int64()));
    const packed = protobuf.Reader.create(reader.bytes());
    while (packed.pos < packed.len) values.push(String(packed.int64()));
  });
  return values;
}

const utf8 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('utf8');

/** Example { 1: Features { 1: entry { 1: key, 2: Feature { 1: bytes list, 2: float list, 3: int64 list } } } } */
function decodeExample(bytes: Uint8Array): Example {
  const example: Example = new Map();
  for (const entry of messages(bytes, 1).flatMap((features) => messages(features, 1))) {
    const values = messages(entry, 2).flatMap((feature) => [
      ...messages(feature, 1).flatMap((list) => messages(list, 1).map(utf8)),
      ...messages(feature, 3).flatMap(integers),
    ]);
    example.set(messages(entry, 1).map(utf8).join(''), values);
  }
  return example;
}

/** The records of a TFRecord stream: each is a u64 length, its checksum, the payload and its checksum. */
export async function* examples(reading: Reading, chunks: AsyncIterable<Buffer>): AsyncGenerator<Example> {
  let count = 0;
  const damaged = (cause: string): Error =>
    reading.error(`is damaged: record ${count + 1} ${cause}. Copy or download it again.`);
  let pending: Buffer[] = [];
  let size = 0;
  let needed = HEADER_BYTES;
  for await (const chunk of chunks) {
    reading.options.signal?.throwIfAborted();
    pending.push(chunk);
    size += chunk.length;
    if (size < needed) continue;
    let bytes: Buffer = Buffer.concat(pending);
    needed = HEADER_BYTES;
    while (bytes.length >= HEADER_BYTES) {
      if (!isTfRecord(bytes)) throw damaged('fails the checksum of its length');
      const length = Number(bytes.readBigUInt64LE());
      if (length > MAX_RECORD) throw reading.error(`has a record of ${length} bytes; the limit is ${MAX_RECORD}.`);
      needed = HEADER_BYTES + length + CHECKSUM_BYTES;
      if (bytes.length < needed) break;
      const payload = bytes.subarray(HEADER_BYTES, HEADER_BYTES + length);
      if (maskedChecksum(payload) !== bytes.readUInt32LE(HEADER_BYTES + length)) throw damaged('fails its checksum');
      let example: Example;
      try {
        example = decodeExample(payload);
      } catch {
        throw damaged('is not a tf.train.Example');
      }
      yield example;
      bytes = bytes.subarray(needed);
      needed = HEADER_BYTES;
      count++;
    }
    pending = [bytes];
    size = bytes.length;
  }
  if (size > 0) throw reading.error(`is truncated: it ends inside record ${count + 1}. Copy or download it again.`);
}
