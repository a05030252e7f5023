import { printable, show } from './wording';

/** The option that would settle an error, for callers that spell options another way, such as a command line. */
export interface Hint {
  /** The message without its last sentence, which names the library option. */
  problem: string;
  /** A dotted path into the options: `'dateOrder'`, `'columns.item'`. */
  option: string;
  /** Values worth trying, the likeliest first. */
  choices: readonly (string | number | boolean)[];
  /** Where the choices are columns: a few values of each. */
  samples?: readonly (readonly string[])[];
}

/** Input that cannot be used. Recognise it by `name`: the ESM and CommonJS builds each have their own class. */
export class DataError extends Error {
  override readonly name = 'DataError';

  constructor(
    message: string,
    readonly hint?: Hint,
    /** Every open question, of which `hint` is the first. */
    readonly hints: readonly Hint[] = hint ? [hint] : [],
  ) {
    super(message);
  }
}

/** The problem, followed by the options that would settle it. */
export function spellHint({ problem, option, choices, samples = [] }: Hint): string {
  const [outer, inner] = option.split('.');
  const values = choices.length > 0 ? choices.slice(0, 8).map(show) : ['...'];
  const spelled = values.map((value) => (inner ? `${outer}: { ${inner}: ${value} }` : `${outer}: ${value}`));
  const examples = samples
    .slice(0, 8)
    .flatMap((cells, i) => (cells.length > 0 ? [`${values[i]} has ${cells.join(', ')}`] : []));
  return `${problem} Pass ${spelled.join(' or ')}.${examples.length > 0 ? ` (${examples.join('; ')})` : ''}`;
}

export function makeHint(problem: string, option: string, choices: Hint['choices']): Hint {
  return {
    problem,
    option,
    choices: choices.map((choice) => (typeof choice === 'string' ? printable(choice) : choice)),
  };
}

/** An error that puts one question a line, each ending with the option to pass. */
export function needsOptions(hints: readonly Hint[]): DataError {
  return new DataError(hints.map(spellHint).join('\n'), hints[0], hints);
}

/** An error that ends by saying which option to pass. */
export function needsOption(problem: string, option: string, choices: Hint['choices']): DataError {
  return needsOptions([makeHint(problem, option, choices)]);
}
