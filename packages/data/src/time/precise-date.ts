/** A Date that keeps the fraction of a millisecond, which can be all that orders two events. */
export class PreciseDate extends Date {
  constructor(readonly seconds: number) {
    super(seconds * 1000);
  }
}

/** Unix seconds; NaN for an invalid date. */
export function secondsOf(date: Date): number {
  const seconds = date.getTime() / 1000;
  return date instanceof PreciseDate && !Number.isNaN(seconds) ? date.seconds : seconds;
}
