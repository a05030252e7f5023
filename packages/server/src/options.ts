import type { ItemOptions } from '@rec/data';
import { oneOf, rule, text, wholeNumber, type Rule, type Rules } from '@rec/data/internal/options';
import type { LoadOptions } from '@rec/models';
import type { Site } from '@rec/site';

/** `threads` is 1 by default here, as the process has other work to do. */
export interface ServerOptions extends LoadOptions {
  /** The path of a model file. When the file is replaced, so is the model. */
  model?: string;
  /** In place of `model`: a site from `openSite`. It is yours to close, after the server. */
  site?: Site;
  /** When to train the site, as a cron pattern in the machine's time zone, such as '0 3 * * *'. */
  train?: string;
  /** The path of an item file, which is then the catalogue. It is watched too. */
  items?: string;
  /** How to read the item file. Its columns for the model's attributes are read without being named. */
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

const SITE = rule('the result of await openSite(...)', (value) => typeof (value as Site | null)?.track === 'function');

/** For the options that the plugin and `serve` both take. */
export const SHARED_RULES: Rules<Omit<ServerOptions, 'guard'>> = {
  model: text,
  site: SITE,
  train: text,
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

const FOR_A_FILE = ['model', 'items', 'itemOptions', 'device', 'threads', 'models'] as const;

/** Refuses options that do not go together. */
export function checkSource(options: ServerOptions): void {
  const { model, site, train } = options;
  if (!model && !site) throw new RangeError("recServer needs model, a model file's path, or site, an open site.");
  if (train && !site) throw new RangeError('recServer: train needs a site, which has the events to train on.');
  const misplaced = site && FOR_A_FILE.find((name) => options[name] !== undefined);
  if (misplaced) throw new RangeError(`recServer: ${misplaced} is for a model file. A site has its own.`);
}
