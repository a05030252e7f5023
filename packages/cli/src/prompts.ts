// On a terminal, a reader's questions are asked instead of ending the command.
import type { DataError } from '@rec/data';
import { statSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { describeChoices, flagFor, SHOWN_CHOICES, unanswered, type Choice, type Hint } from './output/errors';
import { note } from './output/text';
import { UNDER_MPIRUN } from './ranks';

interface Options {
  columns?: object;
}

/** A pipe cannot be read a second time. */
function canReadAgain(path: string): boolean {
  const found = statSync(path, { throwIfNoEntry: false });
  return !found || found.isFile() || found.isDirectory();
}

function canAsk(paths: readonly string[], hints: readonly Hint[]): boolean {
  const onTerminal = process.stdin.isTTY && process.stderr.isTTY && !process.env.CI && !UNDER_MPIRUN;
  return onTerminal && hints.every(({ choices }) => choices.length > 0) && paths.every(canReadAgain);
}

/** Nothing takes the first choice, and a number its place in the list. A column or a sheet can also be named. */
function understand({ choices, option }: Hint, answer: string): Choice | undefined {
  if (/^\d*$/.test(answer)) return choices.slice(0, SHOWN_CHOICES)[Number(answer || 1) - 1];
  const named = choices.find((choice) => String(choice) === answer || (choice === false && answer === 'none'));
  return named ?? (/^(columns\.|sheet|encoding)/.test(option) ? answer : undefined);
}

/** The answer to each question; undefined if the input ends first. */
async function ask(hints: readonly Hint[]): Promise<Choice[] | undefined> {
  const terminal = createInterface({ input: process.stdin, terminal: false });
  const lines = terminal[Symbol.asyncIterator]();
  const answers: Choice[] = [];
  try {
    for (const hint of hints) {
      note(hint.problem);
      describeChoices(hint).forEach((line, i) => note(`  ${i + 1}) ${line}`));
      const subject = hint.option.replace('columns.', '').replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
      let answer: Choice | undefined;
      while (answer === undefined) {
        process.stderr.write(`Choose the ${subject} [1]: `);
        const { done, value } = await lines.next();
        if (done) return void note('');
        answer = understand(hint, value.trim());
      }
      answers.push(answer);
    }
  } finally {
    terminal.close();
  }
  return answers;
}

function withAnswer<T extends Options>(options: T, { option }: Hint, choice: Choice): T {
  const [name, role] = option.split('.');
  return { ...options, [name]: role ? { ...options.columns, [role]: choice } : choice };
}

/** Runs a reader until it has no more questions. Its flags start with `prefix`. */
export async function readWithPrompts<T extends Options, Result>(
  paths: readonly string[],
  options: T,
  prefix: string,
  read: (options: T) => Promise<Result>,
): Promise<Result> {
  const flags: string[] = [];
  for (;;) {
    try {
      const result = await read(options);
      if (flags.length > 0) note(`To skip these questions next time, add: ${flags.join(' ')}`);
      return result;
    } catch (error) {
      const { hints = [] } = Object(error) as Partial<DataError>;
      if (hints.length === 0) throw error;
      const answers = canAsk(paths, hints) ? await ask(hints) : undefined;
      if (!answers) throw unanswered(error as DataError, prefix, flags);
      for (const [i, hint] of hints.entries()) {
        options = withAnswer(options, hint, answers[i]);
        flags.push(flagFor(hint, answers[i], prefix));
      }
    }
  }
}
