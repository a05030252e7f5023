/** A date as written. `seconds` and `swapped` are Unix times, NaN where that reading is no real date. */
export interface WrittenDate {
  /** Read with the day first, if there is a choice. */
  seconds: number;
  /** Read with the month first. Present only for spellings such as 01/02/2024. */
  swapped?: number;
}

const MONTHS = [
  'january januar janvier janv enero ene gennaio gen janeiro januari jänner',
  'february februar février févr febrero febbraio fevereiro fev februari',
  'march märz mär mrz mars marzo março maart mrt',
  'april avril avr abril abr aprile',
  'may mai mayo maggio mag maio mei',
  'june juni juin junio giugno giu junho',
  'july juli juillet juil julio luglio lug julho',
  'august août agosto ago augustus',
  'september sept septembre septiembre settembre set setembro',
  'october oktober okt octobre octubre ottobre ott outubro out',
  'november novembre noviembre novembro',
  'december dezember dez décembre déc diciembre dic dicembre dezembro',
];
const MONTH_NUMBERS = new Map(
  MONTHS.flatMap((names, month) => [names.slice(0, 3), ...names.split(' ')].map((name) => [name, month + 1] as const)),
);

/** Hours from UTC. Abbreviations that name several zones (CST, IST, BST) are left out. */
const ZONES = new Map(
  Object.entries({ z: 0, utc: 0, gmt: 0, cet: 1, cest: 2, est: -5, edt: -4, mst: -7, mdt: -6, pst: -8, pdt: -7 }),
);

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const YEAR_FIRST = /^(\d{4})(?:[-/.年] ?)(\d\d?)(?:[-/.月] ?)(\d\d?)日?(?!\d)/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?=[t ]|$)/;
const YEAR_LAST = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)/;
const DAY_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?(\p{L}{3,10})\.?,?[-/ ]?(?:de )?(\d{4}|\d\d)(?!\d)/u;
const NAME_DAY = /^(\p{L}{3,10})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d\d)(?![\d:])/u;
/** As C, Go, HTTP and Twitter print it, with the year after the time: `apr 04 18:00:09 +0000 2012`. */
const YEAR_AFTER_CLOCK = /^(\p{L}{3,10} \d\d?)( \d\d?:\d\d\S*(?: \S+){0,2}) (\d{4})$/u;
const CLOCK = /^(?:t|_|:|,? (?:at )?)(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d)(?:[.,](\d+))?)?|h)?(?: ?([ap])\.?m\.?)?/;
const ZONE = /^(?: ?([a-z]{1,4}))?(?: ?([+-])(\d\d?)(?::?(\d\d))?(?: [a-z]{1,5}| [+-]\d{2,4})?)?$/;
/** What follows the zone: JavaScript's `(Central European Time)`, Java's `[Europe/Paris]`, Go's monotonic clock. */
const ZONE_REMARK = /(?: \([^)]*\)|\[[^\]]*\]| m=[+-][\d.]+)$/;

/** Unix seconds at the start of a day in UTC, or NaN if there is no such day. */
export function startOfDay(year: number, month: number, day: number): number {
  const start = Date.UTC(year, month - 1, day);
  const exists = year >= 1000 && month >= 1 && month <= 12 && day >= 1 && start < Date.UTC(year, month, 1);
  return exists ? start / 1000 : NaN;
}

/** Two-digit years follow POSIX: 69 to 99 are 19xx. */
function fullYear(digits: string): number {
  return digits.length > 2 ? +digits : +digits + (+digits < 69 ? 2000 : 1900);
}

/** Hours from UTC. Go prints the offset and then the zone's name, which adds nothing: `+0800 cst`. */
function parseZone(text: string): number {
  if (text === '' || text === 'z') return 0;
  const match = ZONE.exec(text.replace(ZONE_REMARK, ''));
  if (!match) return NaN;
  const [, name = 'z', sign, hours = '0', minutes = '0'] = match;
  if (+hours > 14 || +minutes > 59) return NaN;
  return sign ? (sign === '-' ? -1 : 1) * (+hours + +minutes / 60) : (ZONES.get(name) ?? NaN);
}

/** Seconds after midnight in UTC for what follows a date. */
function parseClock(text: string): number {
  if (text === '') return 0;
  const match = CLOCK.exec(text);
  if (!match) return NaN;
  const [clock, hours, minutes = '0', seconds = '0', fraction = '0', half] = match;
  if (+hours > (half ? 12 : 24) || +minutes > 59 || +seconds > 60) return NaN;
  const hour = half ? (+hours % 12) + (half === 'p' ? 12 : 0) : +hours;
  return Math.round((hour - parseZone(text.slice(clock.length))) * 3600) + +minutes * 60 + +`${seconds}.${fraction}`;
}

/**
 * Reads ISO 8601 and the usual local spellings. A time without a zone is taken as UTC, so the result does not depend
 * on the machine, as it would with `Date.parse`.
 */
export function parseDate(written: string): WrittenDate | undefined {
  if (written.length > 120) return undefined;
  let text = written.trim().toLowerCase().replace(/\s+/g, ' ').replace(WEEKDAY, '');
  if (text[0] === '[' && text.endsWith(']')) text = text.slice(1, -1);
  else if (text[0] > '9') text = text.replace(YEAR_AFTER_CLOCK, '$1 $3$2');
  const date = leadingDate(text);
  if (!date) return undefined;
  const { day, swappedDay, length } = date;
  const clock = parseClock(text.slice(length));
  if (Number.isNaN(clock) || (Number.isNaN(day) && Number.isNaN(swappedDay ?? NaN))) return undefined;
  return {
    seconds: day + clock,
    swapped: swappedDay === undefined ? undefined : swappedDay + clock,
  };
}

/** The date at the start of a text, and how many characters it takes. `swappedDay` reads the month as the day. */
function leadingDate(text: string): { day: number; swappedDay?: number; length: number } | undefined {
  let match = YEAR_FIRST.exec(text) ?? COMPACT.exec(text);
  if (match) return { day: startOfDay(+match[1], +match[2], +match[3]), length: match[0].length };
  match = YEAR_LAST.exec(text);
  if (match) {
    const day = startOfDay(fullYear(match[3]), +match[2], +match[1]);
    const swappedDay = startOfDay(fullYear(match[3]), +match[1], +match[2]);
    return { day, swappedDay, length: match[0].length };
  }
  match = DAY_NAME.exec(text);
  if (match)
    return {
      day: startOfDay(fullYear(match[3]), MONTH_NUMBERS.get(match[2]) ?? 0, +match[1]),
      length: match[0].length,
    };
  match = NAME_DAY.exec(text);
  if (match)
    return {
      day: startOfDay(fullYear(match[3]), MONTH_NUMBERS.get(match[1]) ?? 0, +match[2]),
      length: match[0].length,
    };
  return undefined;
}
