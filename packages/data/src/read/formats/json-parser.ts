import { Tokenizer, TokenParser, TokenType } from '@streamparser/json';
import { show } from '../../wording';
import { MAX_DEPTH } from '../limits';
import { pythonToJson } from './python-literal';

/** Text that cannot be parsed. The message gives the cause; lines and columns count from 1. */
export class SyntaxProblem extends Error {
  constructor(
    cause: string,
    readonly line: number,
    readonly column: number,
  ) {
    super(cause);
  }
}

export class TooDeep extends Error {}

/** Keeps long whole numbers as text: JSON.parse would round a 19-digit id. */
class ExactTokenizer extends Tokenizer {
  protected override parseNumber(text: string): number {
    return (/^-?\d{16,}$/.test(text) ? text : Number(text)) as number;
  }
}

/** The likely mistake, from the text before the place at which parsing stopped and the text from there on. */
function causeOf(before: string, rest: string, inString: boolean, depth: number): string {
  if (inString) {
    if (rest[0] === '\n') return 'a string has no closing quote, or holds a line break that is not written as \\n';
    return rest[0] < ' ' ? 'a string holds a control character' : 'a backslash in a string starts no valid escape';
  }
  const previous = before.trimEnd().at(-1) ?? '';
  const word = /[\w.+-]{0,40}$/.exec(before.slice(-40))![0] + /^[\w.+-]{0,40}/.exec(rest)![0];
  if (/^u?['‘’“”]/.test(rest)) return 'strings need straight double quotes';
  if (/^(\/[/*]|#)/.test(rest)) return 'JSON has no comments';
  if (depth <= 0 && /[\]}]/.test(previous)) return 'more text follows the end of the JSON value';
  if (/^[\]}]/.test(rest) && previous === ',') return `a comma stands before the closing ${rest[0]}`;
  if (/^\w+\s*:/.test(rest) && /[{,]/.test(previous)) return `the key ${word} needs double quotes`;
  if (/^["[{\d-]/.test(rest) && /["\]}\w]/.test(previous) && !/^-?0\d/.test(word))
    return 'a comma or a colon is missing';
  if (word && previous === '"') return 'a quote inside a string needs a backslash before it';
  return word ? `${show(word)} is not a JSON value` : `${show(rest[0] ?? '')} is not expected here`;
}

/** A streaming parser that passes on the elements of a top-level array, or else the one top-level value. */
export class JsonParser {
  /** The keys of the first nested value in the order written, which an object loses for numbers. */
  readonly firstKeys: string[] = [];
  private readonly tokenizer = new ExactTokenizer();
  private depth = 0;
  private tokenOffset = 0;
  /** The last two pieces of text, and the place at which they start. */
  private readonly recent: string[] = [];
  private readonly start = { byte: 0, line: 1, column: 1 };

  constructor(elements: boolean, onValue: (value: unknown) => void) {
    const parser = new TokenParser({ paths: [elements ? '$.*' : '$'], keepStack: false });
    let previous: unknown;
    let inFirstValue = true;
    this.tokenizer.onToken = (token) => {
      const type = token.token;
      this.tokenOffset = token.offset;
      parser.write(token);
      if (type === TokenType.LEFT_BRACE || type === TokenType.LEFT_BRACKET) this.depth++;
      else if (type === TokenType.RIGHT_BRACE || type === TokenType.RIGHT_BRACKET) this.depth--;
      if (this.depth > MAX_DEPTH) throw new TooDeep();
      if (inFirstValue && this.depth === 2 && type === TokenType.COLON) this.firstKeys.push(previous as string);
      if (this.depth === 1 && type === TokenType.COMMA) inFirstValue = false;
      previous = token.value;
    };
    this.tokenizer.onEnd = () => {
      if (!parser.isEnded) parser.end();
    };
    parser.onValue = ({ value }) => onValue(value);
  }

  write(piece: string): void {
    if (this.recent.push(piece) > 2) this.advance(this.recent.shift()!);
    try {
      this.tokenizer.write(piece);
    } catch (error) {
      throw error instanceof TooDeep ? error : this.locate((error as Error).message);
    }
  }

  end(): void {
    try {
      this.tokenizer.end();
    } catch {
      this.advance(this.recent.join('').trimEnd());
      throw new SyntaxProblem('a bracket or a quote is still open', this.start.line, this.start.column);
    }
  }

  private advance(text: string): void {
    const { start } = this;
    start.byte += Buffer.byteLength(text);
    start.column += text.length;
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) {
      start.line++;
      start.column = text.length - at;
    }
  }

  /** The tokenizer's message gives the byte that it refused. Any other error is about the last token. */
  private locate(message: string): SyntaxProblem {
    const [, position = this.tokenOffset, state = ''] =
      /absolute position "(\d+)"\) in state (\w+)$/.exec(message) ?? [];
    const bytes = Buffer.from(this.recent.join(''));
    const at = Math.max(0, +position - this.start.byte);
    const before = bytes.toString('utf8', 0, at);
    const cause = causeOf(before, bytes.toString('utf8', at, at + 200), state.startsWith('STRING'), this.depth);
    this.advance(before);
    return new SyntaxProblem(cause, this.start.line, this.start.column);
  }
}

/** A line that may hold a long number, or enough brackets to be nested too deeply. */
const needsCare = (line: string): boolean =>
  /[[:,]\s*-?\d{16}/.test(line) || line.split(/[[{]/, MAX_DEPTH + 2).length > MAX_DEPTH + 1;

function parseJson(text: string): unknown {
  try {
    if (!needsCare(text)) return JSON.parse(text);
  } catch {
    // The slower parser below finds the place and the cause.
  }
  let value: unknown;
  const parser = new JsonParser(false, (parsed) => (value = parsed));
  try {
    parser.write(text);
    parser.end();
  } catch (error) {
    if (error instanceof SyntaxProblem) return error;
    throw error;
  }
  return value;
}

/** Python's json module writes NaN and Infinity, which JSON lacks. Strings are matched too, to pass over them. */
function withoutNaN(line: string): string {
  return line.replace(/"(?:[^"\\]+|\\.){0,10000}"?|NaN|-?Infinity/g, (token) => (token[0] === '"' ? token : 'null'));
}

function parsePython(text: string): unknown {
  const json = pythonToJson(text);
  if (typeof json === 'number')
    return new SyntaxProblem(`${show(text.slice(json, json + 20))} is not a plain Python literal`, 1, json + 1);
  const value = parseJson(json);
  return value instanceof SyntaxProblem ? new SyntaxProblem(value.message, 1, 0) : value;
}

export const startsAsPython = (text: string): boolean => /^[[{\s]*[ub]?'/.test(text);

/** The value of one line of JSON or one Python literal, or else a SyntaxProblem. Throws TooDeep. */
export function parseLine(line: string): unknown {
  if (startsAsPython(line)) return parsePython(line);
  const value = parseJson(line);
  if (!(value instanceof SyntaxProblem)) return value;
  const lenient = /NaN|Infinity/.test(line) ? parseJson(withoutNaN(line)) : parsePython(line);
  return lenient instanceof SyntaxProblem ? value : lenient;
}
