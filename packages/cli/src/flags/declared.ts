import { defaultText, type Option as Declared } from '@rec/data/internal/options';
import { Option } from 'commander';
import { number, wholeNumber } from './parsers';

/** A flag for one of the library's options, with its meaning, default and choices. The library applies the default. */
export function flagOf(flags: string, declared: Declared, remark?: string): Option {
  const { type, minimum = 0, enum: choices } = declared.schema ?? {};
  const hasDefault = (declared.default ?? declared.defaultInWords ?? false) !== false;
  const parts = [declared.meaning, remark, hasDefault && `default: ${defaultText(declared)}`];
  const flag = new Option(flags, parts.filter(Boolean).join('; '));
  if (choices) return flag.choices(choices as string[]);
  if (type === 'integer') return flag.argParser(wholeNumber(minimum as number));
  return type === 'number' ? flag.argParser(number) : flag;
}
