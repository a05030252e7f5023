import type { DataError } from '@rec/data';

type Hint = NonNullable<DataError['hint']>;

const kebab = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
/** As one word of a shell command. */
export const quoted = (word: string): string =>
  /^[\w.,=:/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function asFlags({ problem, option, choices }: Hint, prefix: string): string {
  const [name, role] = option.split('.');
  const flag = (value: string): string =>
    role ? `--${prefix}column ${quoted(`${role}=${value}`)}` : `--${prefix}${kebab(name)} ${quoted(value)}`;
  if (choices.length === 0) return `${problem} Set it with ${flag('VALUE')}.`;
  return `${problem} Pass ${choices.slice(0, 8).map(String).map(flag).join(' or ')}.`;
}

/** An error's message, with the library option that would settle it turned into a flag that starts with `prefix`. */
export function explain(error: unknown, prefix = ''): string {
  const { message, hint } = Object(error) as Partial<DataError>;
  return hint ? asFlags(hint, prefix) : (message ?? String(error));
}
