import type { DataError } from '@rec/data';

export type Hint = NonNullable<DataError['hint']>;
export type Choice = Hint['choices'][number];

/** How many choices are shown. The reader puts the likeliest first. */
export const SHOWN_CHOICES = 8;

const kebab = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
/** As one word of a shell command. */
export const quoted = (word: string): string =>
  /^[\w.,=:/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** The flag that makes a choice. An option that can only be turned on is a flag without a value. */
export function flagFor({ option, choices }: Hint, choice: Choice, prefix = ''): string {
  const [name, role] = option.split('.');
  if (role) return `--${prefix}column ${quoted(`${role}=${choice}`)}`;
  if (name === 'attributes') return `--attributes ${quoted(String(choice))}`;
  if (name.startsWith('skip') && choice === false) return `--${kebab(name.replace('skip', 'keep'))}`;
  const isSwitch = choices.length === 1 && choices[0] === true;
  return `--${prefix}${kebab(name)}${isSwitch ? '' : ` ${quoted(String(choice))}`}`;
}

export function asFlags(hint: Hint, prefix = ''): string {
  if (hint.choices.length === 0) return `${hint.problem} Set it with ${flagFor(hint, 'VALUE', prefix)}.`;
  const flags = hint.choices.slice(0, SHOWN_CHOICES).map((choice) => flagFor(hint, choice, prefix));
  return `${hint.problem} Pass ${flags.join(' or ')}.`;
}

/** An error's message, with the library option that would settle it turned into a flag that starts with `prefix`. */
export function explain(error: unknown, prefix = ''): string {
  const { message, hint } = Object(error) as Partial<DataError>;
  return hint ? asFlags(hint, prefix) : (message ?? String(error));
}

/** An error with further lines to show below its message. */
export class DetailedError extends Error {
  constructor(
    message: string,
    readonly details: readonly string[],
    cause: unknown,
  ) {
    super(message, { cause });
  }
}

/** Each column on offer, with a few of its values. */
export function describeChoices({ choices, samples, option }: Hint): string[] {
  const names = choices.slice(0, SHOWN_CHOICES).map((choice) => {
    if (!option.startsWith('columns.')) return String(choice);
    return choice === false ? 'none' : typeof choice === 'number' ? `column ${choice}` : String(choice);
  });
  const width = Math.max(...names.map((name) => name.length));
  return names.map((name, i) => `${name.padEnd(width)}  ${samples?.[i]?.join(', ') ?? ''}`.trimEnd());
}

/** One message for all of a reader's questions. It ends with this command, plus `answered` and the first choices. */
export function unanswered(error: DataError, prefix: string, answered: readonly string[]): DetailedError {
  const { hints } = error;
  const questions = hints.flatMap((hint, i) => [
    (hints.length > 1 ? `${i + 1}. ` : '') + asFlags(hint, prefix),
    ...(hint.samples ? describeChoices(hint).map((line) => `     ${line}`) : []),
  ]);
  const message = hints.length > 1 ? `${hints.length} questions need an answer.` : questions.shift()!;
  if (hints.some(({ choices }) => choices.length === 0)) return new DetailedError(message, questions, error);
  const program = process.env.npm_command === 'exec' ? 'npx rec' : 'rec';
  const guesses = hints.map((hint) => flagFor(hint, hint.choices[0], prefix));
  const command = [program, ...process.argv.slice(2).map(quoted), ...answered, ...guesses].join(' ');
  const lead = `If the first choice${hints.length > 1 ? ' of each' : ''} is right, run:`;
  return new DetailedError(message, [...questions, lead, `  ${command}`], error);
}
