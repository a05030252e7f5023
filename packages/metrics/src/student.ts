import jStat from 'jstat';

/** Beyond this the distribution hardly changes, and jStat's continued fraction would end before it converges. */
const MOST_FREEDOM = 10_000;

const bounded = (freedom: number): number => Math.max(1, Math.min(freedom, MOST_FREEDOM));

/** P(|T| ≥ |t|) for Student's T, which is a regularised incomplete beta function. */
export function studentTails(t: number, freedom: number): number {
  return jStat.ibeta(1 / (1 + t ** 2 / bounded(freedom)), bounded(freedom) / 2, 0.5);
}

/** The t for which P(|T| < t) is `level`. */
export function studentBound(level: number, freedom: number): number {
  return jStat.studentt.inv((1 + level) / 2, bounded(freedom));
}
