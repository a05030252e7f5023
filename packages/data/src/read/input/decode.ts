import { isAscii } from 'node:buffer';
import iconv from 'iconv-lite';
import { needsOption } from '../../errors';
import { show } from '../../wording';
import type { Reading } from '../reading';
import { peek } from './peek';

/** What a file may be without the caller saying so. A few words cannot tell one code page from another. */
const DETECTED = ['utf-8', 'utf-8-sig', 'utf-16', 'utf-16-le', 'utf-16-be', 'utf-32', 'windows-1252'];
const CODE_PAGES = ['windows-1252', 'windows-1250', 'windows-1251', 'gbk', 'shift_jis', 'euc-kr', 'big5'];
/** Western text has its accents one or two at a time. Other scripts, read as Windows-1252, give long runs. */
const OTHER_SCRIPT = /\ufffd|(?=.{0,3}[À-ÿ])[^\p{ASCII}\s«»‘’“”„–—…]{4}/u;

/** The text of a stream, in pieces. `place` names the line on which the next piece has a given start. */
export async function* decode(
  reading: Reading,
  chunks: AsyncIterable<Buffer>,
  place: (start: string) => string,
): AsyncGenerator<string> {
  const given = reading.options.encoding;
  if (given !== undefined && !iconv.encodingExists(given))
    throw needsOption(`The encoding ${show(given)} is unknown.`, 'encoding', CODE_PAGES);
  const stream = chunks[Symbol.asyncIterator]();
  let next = await stream.next();
  // ASCII says nothing about the encoding of what follows it.
  for (; !next.done && isAscii(next.value) && !next.value.includes(0); next = await stream.next())
    yield next.value.toString('latin1');
  if (next.done) return;

  const { head, all } = await peek(reading, { [Symbol.asyncIterator]: () => stream }, 1, () => 1);
  const { detect } = await import('jschardet');
  const detected = detect(Buffer.concat([next.value, ...head]), { detectEncodings: DETECTED }).encoding ?? 'utf-8';
  // A byte-order mark goes before the option. The decoders of UTF-16 and UTF-32 find the byte order themselves.
  const encoding = /^utf-(16|32|8(?=-sig))/i.exec(detected)?.[0] ?? given ?? detected;
  const isAssumed = given === undefined && /1252/.test(encoding);
  if (isAssumed) reading.note('The text was read as Windows-1252. Set the encoding if it looks wrong.');
  const decoder = iconv.getDecoder(encoding);
  const decoded = (chunk: Buffer): string => {
    const text = decoder.write(chunk);
    // The decoder puts U+FFFD for invalid bytes, and would so make different ids one.
    const invalid = isAssumed ? text.search(OTHER_SCRIPT) : text.indexOf('\ufffd', 1);
    if (invalid < 0 || chunk.includes('\ufffd') || /16|32/.test(detected)) return text;
    throw needsOption(`The text on ${place(text.slice(0, invalid))} is not valid ${encoding}.`, 'encoding', CODE_PAGES);
  };
  yield decoded(next.value);
  for await (const chunk of all) yield decoded(chunk);
  yield decoder.end() ?? '';
}
