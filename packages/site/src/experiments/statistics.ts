// Intervals that hold however often they are read: the normal mixture of Robbins (1970), with the variance estimated.
//
// For an estimate with the standard error s, and effects that are expected to be of about the size τ:
//
//   r = τ² / s²
//   half the interval = s · sqrt((1 + 1/r) · ln((1 + r) / α²))
//
// That is never under 3.03 s, where an interval for one look has 1.96 s.

export interface Estimate {
  value: number;
  low: number;
  high: number;
}

/** What the people of one arm did, by one measure. */
export interface Sums {
  people: number;
  sum: number;
  squares: number;
}

const ALPHA = 0.05;
/** Below so many people in an arm, or buyers expected in it, a mean is too far from normal for an interval. */
const FEWEST_PEOPLE = 20;
const FEWEST_BUYERS = 5;
/** The r at which a true effect of τ has been found four times in five, when the result is read daily. */
const R_NEEDED = 13;
/** How seldom fair arms are ever called unbalanced. */
const BALANCE_ALPHA = 0.001;

const meanOf = ({ people, sum }: Sums): number => sum / people;
const varianceOf = ({ people, sum, squares }: Sums): number => Math.max(0, squares - sum ** 2 / people) / (people - 1);

function together(a: Sums, b: Sums): Sums {
  return { people: a.people + b.people, sum: a.sum + b.sum, squares: a.squares + b.squares };
}

function halfWidth(variance: number, effect: number, alpha = ALPHA): number {
  const r = effect ** 2 / variance;
  return Math.sqrt(variance * (1 + 1 / r) * Math.log((1 + r) / alpha ** 2));
}

/** The effect to expect is `lift` times the mean. With few people only a large one can show, so it is then larger. */
function estimate(value: number, variance: number, both: Sums, lift: number): Estimate | null {
  if (!(variance > 0)) return null;
  const half = halfWidth(variance, Math.max(lift * Math.abs(meanOf(both)), Math.sqrt(variance)));
  return { value, low: value - half, high: value + half };
}

/** Whether there are enough people, and enough buyers among them, for intervals. */
export function isEnough(control: Sums, treatment: Sums): boolean {
  const fewer = Math.min(control.people, treatment.people);
  return fewer >= FEWEST_PEOPLE && fewer * meanOf(together(control, treatment)) >= FEWEST_BUYERS;
}

/**
 * Each arm's mean, and the treatment's less the control's. An arm's variance is taken as no less than that of both
 * together, since a small arm that happens to have few buyers would otherwise look too sure.
 */
export function compareArms(
  control: Sums,
  treatment: Sums,
  lift: number,
): Record<'control' | 'treatment' | 'difference', Estimate | null> {
  const both = together(control, treatment);
  const noiseOf = (arm: Sums): number => Math.max(varianceOf(arm), varianceOf(both)) / arm.people;
  return {
    control: estimate(meanOf(control), noiseOf(control), both, lift),
    treatment: estimate(meanOf(treatment), noiseOf(treatment), both, lift),
    difference: estimate(meanOf(treatment) - meanOf(control), noiseOf(control) + noiseOf(treatment), both, lift),
  };
}

/** How many people in all it takes to find a rise of `lift` in the share who buy. Null while nobody, or everybody, has. */
export function peopleNeeded(control: Sums, treatment: Sums, share: number, lift: number): number | null {
  const rate = meanOf(together(control, treatment));
  if (!(rate > 0 && rate < 1)) return null;
  // The rate so far is that of both arms, of which the treatment has the lift if there is one.
  const effect = (lift * rate) / (1 + lift * (1 - share));
  return Math.ceil((R_NEEDED * rate * (1 - rate)) / (share * (1 - share) * effect ** 2));
}

/** Whether chance explains the size of the control, by the same kind of interval, tuned to an error of a tenth. */
export function isBalanced(control: number, people: number, share: number): boolean {
  if (people === 0) return true;
  const half = halfWidth((share * (1 - share)) / people, 0.1 * Math.min(share, 1 - share), BALANCE_ALPHA);
  return Math.abs(control / people - share) <= half;
}
