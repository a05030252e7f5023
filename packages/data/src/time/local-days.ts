// pg and mysql2 give a DATE as midnight in the machine's zone. A day without a zone is a day in UTC, on any machine.
import { isDate } from '../wording';

export function isLocalMidnight(value: unknown): value is Date {
  return isDate(value) && value.getHours() + value.getMinutes() + value.getSeconds() + value.getMilliseconds() === 0;
}

/** The same day in UTC. Any other value stays as it is. */
export function asUtcDay<T>(value: T): T | Date {
  return isLocalMidnight(value) ? new Date(Date.UTC(value.getFullYear(), value.getMonth(), value.getDate())) : value;
}
