// The simple models that a replay brings in, and the settings that each tries.
import { IdMap, type Dataset } from '@rec/data';
import { basketEnd, hasBaskets, interestOf, measureRepeats } from '@rec/data/internal';
import { MODELS } from '@rec/models';
import type { ModelChoice } from '../options';
import { baselineNames } from '../search/choice';
import type { Options, Plan } from '../search/plan';

export interface Variant {
  options: Options;
  /** Whether it learns what goes together from single orders, and so answers only carts, by their items alone. */
  cartAlone?: boolean;
}

export const BEST_SELLERS = 'trending';

/** For windows of so many days. The first is the model's default, which a tie goes to. */
const VARIANTS: Record<string, (days: number) => Variant[]> = {
  [BEST_SELLERS]: (days) =>
    [{}, ...[1 / 4, 1, 2].map((windows) => ({ halfLife: windows * days }))].map((options) => ({ options })),
  topfreq: (days) => [{}, ...[2, 8].map((windows) => ({ halfLife: windows * days }))].map((options) => ({ options })),
  ease: () => [
    { options: {} },
    { options: { trendPower: 0.5 } },
    { options: { trendPower: 1.5, lambda: 30 } },
    { options: { trendPower: 0.5 }, cartAlone: true },
  ],
};

/** What the user has set is not tuned. */
export function variantsOf(
  { model, options: given }: Plan,
  { days, hasCarts }: { days: number; hasCarts: boolean },
): Variant[] {
  const all = (VARIANTS[model]?.(days) ?? [{ options: {} }])
    .filter(({ cartAlone }) => hasCarts || !cartAlone)
    .map(({ options, cartAlone }) => {
      const free = Object.entries(options).filter(([name]) => given[name] === undefined);
      return { options: Object.fromEntries(free), cartAlone };
    });
  return [...new Map(all.map((variant) => [JSON.stringify(variant), variant])).values()];
}

/** The baselines that suit the log and are quick to ask, the models that are tuned here, and any that an option names. */
export function peerNames(past: Dataset, { options = {} }: ModelChoice): string[] {
  const hasRepeats = measureRepeats(past).count > 0;
  const scoped = Object.keys(options).map((key) => key.split('.')[0]);
  return [...new Set([BEST_SELLERS, ...baselineNames(), ...Object.keys(VARIANTS)])].filter((name) => {
    const { baseline, slowToRank } = MODELS[name].declaration;
    return scoped.includes(name) || (!slowToRank && (hasRepeats || baseline !== 'with-repeats'));
  });
}

/** The events that count, with each basket as the whole history of a user of its own. */
export function basketsAsUsers(past: Dataset): Dataset {
  const data = interestOf(past);
  if (!hasBaskets(data)) return past;
  const offsets = [0];
  while (offsets.at(-1)! < data.events.length) offsets.push(basketEnd(data, offsets.at(-1)!));
  const users = new IdMap(offsets.slice(1).keys());
  return { ...data, users, offsets: Int32Array.from(offsets), profiles: undefined };
}
