// Rewrites what Python's repr() prints as JSON text. Nothing is evaluated: a name, a call or an operator is refused.
import { isUtf8 } from 'node:buffer';

const TOKEN = /\s*(?:([ubUB]?)(["'])|([[\]{}(),:])|(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)L?|(True|False|None|nan|-?inf))/y;
const ESCAPE =
  /((?:\\x[\da-fA-F]{2}){1,4096})|\\u([\da-fA-F]{4})|\\U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|\\([0-7]{1,3})|\\(.)/g;
const ESCAPED_LETTERS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const WORDS: Record<string, string> = { True: 'true', False: 'false' };
const CLOSING: Record<string, string> = { '(': ')', '[': ']', '{': '}' };

/** Python 2 prints the UTF-8 of a plain string byte by byte. With the prefix `u`, each escape is a character. */
function fromByteEscapes(escapes: string, isUnicode: boolean): string {
  const bytes = Buffer.from(escapes.replaceAll('\\x', ''), 'hex');
  return bytes.toString(!isUnicode && isUtf8(bytes) ? 'utf8' : 'latin1');
}

function unescape(text: string, isUnicode: boolean): string {
  return text.replace(ESCAPE, (whole, bytes?: string, short?: string, long?: string, octal?: string, letter = '') => {
    if (bytes) return fromByteEscapes(bytes, isUnicode);
    if (octal) return String.fromCharCode(parseInt(octal, 8));
    const hex = short ?? long;
    if (hex) return String.fromCodePoint(parseInt(hex, 16));
    return ESCAPED_LETTERS[letter] ?? ('\\\'"'.includes(letter) ? letter : whole);
  });
}

/** The index of the quote that closes a string, or -1. */
function endOfString(text: string, start: number, quote: string): number {
  for (let at = start; at < text.length; at++) {
    if (text[at] === quote) return at;
    if (text[at] === '\\') at++;
  }
  return -1;
}

/**
 * JSON for a literal of dicts, lists, tuples, strings, numbers, True, False and None. Otherwise, the index of the first
 * character that belongs to none of these. Commas and colons are left for the JSON parser to check.
 */
export function pythonToJson(text: string): string | number {
  const json: string[] = [];
  const expectedBrackets: string[] = [];
  for (let at = 0; at < text.length;) {
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(text);
    if (!match) return text.length - text.slice(at).trimStart().length;
    const [, prefix, quote, mark, number, word] = match;
    at = TOKEN.lastIndex;
    if (quote) {
      const end = endOfString(text, at, quote);
      if (end < 0) return at - 1;
      json.push(JSON.stringify(unescape(text.slice(at, end), /u/i.test(prefix))));
      at = end + 1;
    } else if (!mark) {
      json.push(number?.replace(/\.(?!\d)/, '') ?? WORDS[word] ?? 'null');
    } else if (mark in CLOSING) {
      expectedBrackets.push(CLOSING[mark]);
      json.push(mark === '(' ? '[' : mark);
    } else if (mark === ':' || mark === ',') {
      const hasBareKey = mark === ':' && /^[-\w]/.test(json.at(-1) ?? '');
      if (hasBareKey) json.push(`"${json.pop()}"`);
      json.push(mark);
    } else {
      if (expectedBrackets.pop() !== mark) return at - 1;
      if (json.at(-1) === ',') json.pop();
      json.push(mark === ')' ? ']' : mark);
    }
  }
  return json.join(' ');
}
