// The site keeps every time as whole Unix milliseconds.
import { toSeconds } from '@rec/data/internal';

export const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
/** The time of an imported event that had none. */
export const NO_TIME = 0;

export const toMilliseconds = (time: unknown): number => Math.round(toSeconds(time) * 1000);
export const toIso = (time: number): string => new Date(time).toISOString();
