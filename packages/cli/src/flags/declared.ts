import { defaultText, helpText, type Option as Declared } from '@rec/data/internal/options';
import { Option } from 'commander';
import { number, wholeNumber } from './parsers';

/** A flag for one of the library's options, with its meaning, default and choices. The library applies the default. */
export function flagOf(flags: string, declared: Declared): Option {
  const { type, minimum = 0, enum: choices } = declared.schema ?? {};
  const fallback =
    (declared.default ?? declared.defaultInWords) === undefined ? '' : `; default: ${defaultText(declared)}`;
  const flag = new Option(flags, (choices ? declared.meaning : helpText(declared)) + fallback);
  if (choices) return flag.choices(choices as string[]);
  if (type === 'integer') return flag.argParser(wholeNumber(minimum as number));
  return type === 'number' ? flag.argParser(number) : flag;
}
