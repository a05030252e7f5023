// Database drivers give ids, amounts and times as instances of their own classes.
import { isDate } from '../wording';

const utf8 = new TextDecoder();

/** Not an array, a Date or an instance of a class, such as a database's id type. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

/** Bytes are text if they read as such, and otherwise hexadecimal. A lone 0 or 1 is MySQL's BIT. */
function ofBytes(bytes: Uint8Array): string | number {
  if (bytes.length === 1 && bytes[0] <= 1) return bytes[0];
  const text = utf8.decode(bytes);
  if (!/[\p{Cc}\ufffd]/u.test(text.replace(/[\t\n\r]/g, ''))) return text;
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** The members by which the drivers' classes give their value. */
interface Instance {
  _bsontype?: string;
  sub_type?: number;
  value?: unknown;
  toUUID(): unknown;
  toDate?(): Date;
  toJSDate?(): Date;
  toFixed?(): string;
  toJSON?(): unknown;
}

const BSON_UUID = 4;

function ofInstance(instance: Instance): unknown {
  if (instance._bsontype === 'Binary') {
    if (instance.sub_type === BSON_UUID) return String(instance.toUUID());
    return ofBytes((instance.value as () => Uint8Array)());
  }
  const date = instance.toDate?.() ?? instance.toJSDate?.();
  if (isDate(date)) return date;
  // An ObjectId, a Long and a Decimal each spell their value with all of its digits.
  const text = String(instance);
  if (/e\+\d\d$/.test(text) && instance.toFixed) return instance.toFixed();
  if (!text.startsWith('[object ')) return text;
  const fields = instance.toJSON?.() ?? { ...instance };
  // BigQuery wraps a date or a time.
  return isPlainObject(fields) && Object.keys(fields).join() === 'value' ? fields.value : fields;
}

/** A value as a string, a number, a bigint, a boolean, a Date, an array or a plain object. */
export function plainValue(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || isDate(value)) return value;
  if (Array.isArray(value)) return value.map((member) => (Array.isArray(member) ? member : plainValue(member)));
  if (isBytes(value)) return ofBytes(value);
  if (ArrayBuffer.isView(value)) return Array.from(value as Int32Array);
  return isPlainObject(value) ? value : ofInstance(value as Instance);
}
