import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import crc32 from 'crc-32';
import yauzl, { type Entry, type Options, type ZipFile } from 'yauzl';
import { messageOf } from '../../wording';
import type { Reading } from '../reading';
import { checkUnpacked } from './bytes';

export interface Zip {
  names: string[];
  /** Streams one member, and checks its size and checksum. */
  read(name: string): AsyncIterable<Buffer>;
}

const open = promisify<string, Options, ZipFile>(yauzl.open);
const fromBuffer = promisify<Buffer, Options, ZipFile>(yauzl.fromBuffer);

/** Lists a zip archive. Nothing is unpacked to disk. */
export async function openZip(reading: Reading, file: string | Buffer): Promise<Zip> {
  const damaged = (error: unknown): Error =>
    reading.error(`is a truncated or damaged zip file (${messageOf(error)}). Copy or download it again.`);
  const entries = new Map<string, Entry>();
  let zip: ZipFile;
  try {
    zip = await (typeof file === 'string' ? open(file, { autoClose: false }) : fromBuffer(file, {}));
    reading.onClose(() => zip.close());
    await new Promise((resolve, reject) => {
      zip
        .on('entry', (entry: Entry) => entries.set(entry.fileName, entry))
        .on('end', resolve)
        .on('error', reject);
    });
  } catch (error) {
    throw damaged(error);
  }
  async function* read(name: string): AsyncGenerator<Buffer> {
    const entry = entries.get(name);
    if (!entry) throw damaged(`it lacks ${name}`);
    if (entry.isEncrypted()) throw reading.error('is protected by a password. Unpack it first.');
    checkUnpacked(reading, entry.uncompressedSize, entry.compressedSize);
    let checksum = 0;
    try {
      for await (const chunk of await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry)) {
        checksum = crc32.buf(chunk, checksum);
        yield chunk;
      }
    } catch (error) {
      throw damaged(error);
    }
    if (checksum >>> 0 !== entry.crc32) throw damaged(`the checksum of ${name} is wrong`);
  }
  return { names: [...entries.keys()], read };
}
