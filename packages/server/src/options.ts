import type { ItemOptions } from '@rec/data';
import { oneOf, rule, text, wholeNumber, type Rule, type Rules } from '@rec/data/internal/options';
import type { LoadOptions } from '@rec/models';

/** `threads` is 1 by default here, as the process has other work to do. */
export interface ServerOptions extends LoadOptions {
  /** The path of a model file. When the file is replaced, so is the model. */
  model: string;
  /** The path of an item file, whose titles and attributes override the model's. It is watched too. */
  items?: string;
  /** How to read the item file. `attributes` are by default those of the model's that the file has a column for. */
  itemOptions?: ItemOptions;
  /** Every route that tells anything of the model then needs `Authorization: Bearer TOKEN`. Default: REC_TOKEN. */
  token?: string;
  /**
   * What guards the routes if there is no token. With 'application', your own hooks do. With 'loopback', only programs
   * on this machine get an answer.
   */
  guard?: 'application' | 'loopback';
  /** How many requests may wait for the model. Any more get status 503 at once. Default 256. */
  maxQueue?: number;
}

/** For an option that is handed on to a function that checks it. */
export const PASSED_ON: Rule = rule('anything', () => true);

/** For the options that the plugin and `serve` both take. */
export const SHARED_RULES: Rules<Omit<ServerOptions, 'guard'>> = {
  model: text,
  items: text,
  itemOptions: PASSED_ON,
  token: PASSED_ON, // a rule's message would show it
  maxQueue: wholeNumber(1),
  device: PASSED_ON,
  threads: PASSED_ON,
  models: PASSED_ON,
};

export const SERVER_RULES: Rules<ServerOptions> = { ...SHARED_RULES, guard: oneOf(['application', 'loopback']) };

/** An empty token is refused, since it is more likely a secret that failed to arrive than a wish to have none. */
export function tokenOf({ token = process.env.REC_TOKEN }: ServerOptions): string | undefined {
  if (token === undefined || (typeof token === 'string' && /^[\x21-\x7e]+$/.test(token))) return token;
  throw new RangeError('The token (REC_TOKEN) must be one word of printable ASCII characters, and not empty.');
}
