// The Parquet types that hyparquet would round, merge or refuse are read raw, and converted here.
import { isUtf8 } from 'node:buffer';
import type { ParquetReadOptions, SchemaElement, SchemaTree } from 'hyparquet';
import { PreciseDate } from '../../time/precise-date';

type Converter = (value: unknown) => unknown;

const UNSUPPORTED = ['INTERVAL', 'BSON'];
const FRACTION_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
/** No writer stores a decimal of more than 76 digits. */
const MAX_DECIMAL_BYTES = 64;

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const decoder = new TextDecoder();

/** Bytes that are not UTF-8 become hexadecimal, since replacing them would make different ids equal. */
function textOrHex(bytes: Uint8Array): string {
  const text = decoder.decode(bytes);
  return text.includes('\ufffd') && !isUtf8(bytes) ? asBuffer(bytes).toString('hex') : text;
}

export const PARSERS: ParquetReadOptions['parsers'] = {
  timestampFromMicroseconds: (micros) => new PreciseDate(Number(micros) / 1e6),
  timestampFromNanoseconds: (nanos) => new PreciseDate(Number(nanos) / 1e9),
  stringFromBytes: (bytes) => bytes && textOrHex(bytes),
  jsonFromBytes: (bytes) => bytes && textOrHex(bytes),
};

/** A decimal with all of its digits. It is stored as a whole number, or as big-endian two's complement. */
function decimalText(stored: unknown, scale: number): string {
  let whole: bigint;
  if (ArrayBuffer.isView(stored)) {
    const bytes = asBuffer(stored as Uint8Array);
    if (bytes.length > MAX_DECIMAL_BYTES) throw new Error(`a decimal of ${bytes.length} bytes`);
    whole = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`));
  } else whole = BigInt(stored as number | bigint);
  if (scale <= 0) return String(whole);
  if (scale > 3 * MAX_DECIMAL_BYTES) throw new Error(`a decimal with ${scale} places`);
  const digits = String(whole < 0n ? -whole : whole).padStart(scale + 1, '0');
  return `${whole < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`.replace(/\.?0*$/, '');
}

/** A time of day as `13:53:20.000000`. */
function clockText(stored: unknown, digits: number): string {
  const ticks = Number(stored);
  const seconds = Math.floor(ticks / 10 ** digits);
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  const clock = parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
  return `${clock}.${String(ticks % 10 ** digits).padStart(digits, '0')}`;
}

/**
 * Older writers store text as plain bytes. So a column of bytes is text if its first values all are, and otherwise
 * hexadecimal throughout. `observe` must see those values before any is converted.
 */
function bytesConverter(): { observe: Converter; convert: Converter } {
  let observed = 0;
  let isText = true;
  const isPlainText = (bytes: Uint8Array): boolean =>
    isUtf8(bytes) && bytes.every((byte) => byte >= 32 || byte === 9 || byte === 10 || byte === 13);
  return {
    observe(bytes) {
      if (observed < 1000) isText &&= isPlainText(bytes as Uint8Array);
      observed++;
    },
    convert: (bytes) => (isText ? textOrHex(bytes as Uint8Array) : asBuffer(bytes as Uint8Array).toString('hex')),
  };
}

/** The name of a column's type, if it is one that cannot be read. */
export function unsupportedType({ converted_type, logical_type }: SchemaElement): string | undefined {
  return UNSUPPORTED.find((type) => type === converted_type || type === logical_type?.type);
}

interface Conversion {
  observe?: Converter;
  convert: Converter;
}

/** Where the result is a conversion, the element loses its annotation, so that hyparquet returns what is stored. */
function takeOverLeaf(element: SchemaElement): Conversion | undefined {
  const { type, converted_type: converted, logical_type: logical } = element;
  let convert: Converter;
  if (unsupportedType(element)) {
    convert = () => undefined;
  } else if (converted === 'DECIMAL' || logical?.type === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    convert = (stored) => decimalText(stored, scale);
  } else if (converted?.startsWith('TIME_') || logical?.type === 'TIME') {
    const unit = logical?.type === 'TIME' ? logical.unit : converted === 'TIME_MILLIS' ? 'MILLIS' : 'MICROS';
    convert = (stored) => clockText(stored, FRACTION_DIGITS[unit]);
  } else if (converted === 'DATE' || logical?.type === 'DATE') {
    convert = (days) => new Date(Number(days) * 86400e3);
  } else if (converted === 'ENUM' || logical?.type === 'ENUM' || logical?.type === 'JSON') {
    convert = (bytes) => textOrHex(bytes as Uint8Array);
  } else {
    return type?.endsWith('BYTE_ARRAY') && !converted && !logical ? bytesConverter() : undefined;
  }
  delete element.converted_type;
  delete element.logical_type;
  return { convert };
}

/** Applies a converter to a value, to the members of a list, and to no null. */
function throughLists(convert: Converter): Converter {
  const apply: Converter = (value) => {
    if (value === null || value === undefined) return value;
    return Array.isArray(value) ? value.map(apply) : convert(value);
  };
  return apply;
}

/** The conversion of a column or a nested field, if it needs one. This changes the schema: call it once. */
export function takeOver({ element, children }: SchemaTree): Conversion | undefined {
  if (element.logical_type?.type === 'VARIANT') return undefined;
  if (children.length === 0) {
    const leaf = takeOverLeaf(element);
    return leaf && { observe: leaf.observe && throughLists(leaf.observe), convert: throughLists(leaf.convert) };
  }
  const [wrapper] = children;
  if (element.converted_type === 'LIST') return takeOver(wrapper.children.length === 1 ? wrapper.children[0] : wrapper);
  const isMap = element.converted_type === 'MAP' && wrapper.children.length === 2;
  // The keys of a map become the names of fields, so they must be text.
  if (isMap && wrapper.children[0].element.type === 'BYTE_ARRAY') wrapper.children[0].element.converted_type = 'UTF8';
  const fields = new Map(
    (isMap ? [wrapper.children[1]] : children).map((child) => [child.element.name, takeOver(child)]),
  );
  if (![...fields.values()].some(Boolean)) return undefined;
  const eachField = (step: keyof Conversion): Converter =>
    throughLists((record) =>
      Object.fromEntries(
        Object.entries(record as object).map(([name, value]) => {
          const apply = fields.get(isMap ? wrapper.children[1].element.name : name)?.[step];
          return [name, apply ? apply(value) : value];
        }),
      ),
    );
  return { observe: eachField('observe'), convert: eachField('convert') };
}
