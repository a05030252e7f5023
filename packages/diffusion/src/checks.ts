export function checkCount(name: string, value: number): void {
  if (!Number.isInteger(value) || value < 1)
    throw new RangeError(`${name} must be a whole number, 1 or more, not ${value}.`);
}

export function checkChoice(name: string, value: string, allowed: readonly string[]): void {
  if (!allowed.includes(value)) throw new RangeError(`${name} must be one of ${allowed.join(', ')}, not '${value}'.`);
}

export function checkSteps(steps: ArrayLike<number>, total: number): void {
  const odd = Array.from(steps).findIndex((step) => !Number.isInteger(step) || step < 0 || step >= total);
  if (odd >= 0) throw new RangeError(`A step must be a whole number from 0 to ${total - 1}, not ${steps[odd]}.`);
}
