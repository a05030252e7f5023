/** Beyond this the distribution hardly changes, and the series below would only get longer. */
const MOST_FREEDOM = 10_000;

/** P(|T| < t) for whole degrees of freedom, by the finite series in cos θ, where tan θ = t / √freedom. */
function within(t: number, freedom: number): number {
  const angle = Math.atan(t / Math.sqrt(freedom));
  const odd = freedom % 2;
  const cos = Math.cos(angle);
  let sum = 0;
  for (let power = odd, term = cos ** odd; power <= freedom - 2; power += 2) {
    sum += term;
    term *= (cos * cos * (power + 1)) / (power + 2);
  }
  return odd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum;
}

/** P(|T| ≥ |t|) for Student's T. Between whole degrees of freedom it is interpolated in 1 / freedom. */
export function studentTails(t: number, freedom: number): number {
  const capped = Math.max(1, Math.min(freedom, MOST_FREEDOM));
  const below = Math.floor(capped);
  const share = (1 / below - 1 / capped) * below * (below + 1);
  return Math.max(0, 1 - (1 - share) * within(Math.abs(t), below) - share * within(Math.abs(t), below + 1));
}

/** The t for which P(|T| < t) is `level`, by bisection of its arctangent. */
export function studentBound(level: number, freedom: number): number {
  let angle = 0;
  for (let step = Math.PI / 4; step > 1e-13; step /= 2)
    if (studentTails(Math.tan(angle + step), freedom) > 1 - level) angle += step;
  return Math.tan(angle);
}
