import { needsOption } from '../../errors';
import { show, showList } from '../../wording';
import { isMissing } from '../table/cells';
import type { Applied } from './applied';

const MAX_EVENT_TYPES = 20;

/** Counts one kind of oddity, and remembers the first. */
class Tally {
  count = 0;
  line = 0;
  value: unknown;

  add(line: number, value?: unknown): void {
    if (this.count++ > 0) return;
    this.line = line;
    this.value = value;
  }
}

/** A few bad rows are skipped. So many mean that the file was misunderstood. */
const tooMany = (bad: number, all: number): boolean => bad > all / 2 || (bad >= 10 && bad > all / 5);

/** Keeps count of what was odd in a table of events, and turns it into notes or an error. */
export class Audit {
  readonly misfits = new Tally();
  readonly shortRows = new Tally();
  readonly times = new Tally();
  readonly roundedTimes = new Tally();
  readonly ratings = new Tally();
  readonly quantities = new Tally();
  readonly joined = new Tally();
  private readonly wantedTypes?: Set<string>;
  private readonly seenTypes = new Set<string>();

  constructor(private readonly applied: Applied) {
    const { eventTypes } = applied.options;
    this.wantedTypes = eventTypes && new Set(eventTypes.map((type) => type.toLowerCase()));
  }

  admitsType(type: string): boolean {
    const wanted = this.wantedTypes?.has(type.toLowerCase());
    if (wanted || this.seenTypes.size < MAX_EVENT_TYPES) this.seenTypes.add(type);
    return wanted ?? true;
  }

  refuseIfMisunderstood(rows: number, events: number): void {
    const { misfits, times } = this;
    const { reading, table, at, plan } = this.applied;
    if (tooMany(misfits.count, rows)) {
      const problem =
        `${misfits.count} of the ${rows} rows of ${reading.name} do not have its ${table.names.length} columns, ` +
        `first ${reading.place(misfits.line)}. Quote the cells that hold the separator, or name the right one.`;
      throw needsOption(problem, 'delimiter', []);
    }
    if (tooMany(times.count, times.count + events)) {
      const problem =
        `The column ${show(table.names[at.time])} has no readable time in ${times.count} rows: ` +
        `${reading.where(times.line)} has ${isMissing(times.value) ? 'nothing' : show(times.value)}. ` +
        'Write times like 2024-03-01 14:30, or choose another column, or none to keep the order of the rows.';
      throw needsOption(problem, 'columns.time', [false]);
    }
    const unreadable = { rating: this.ratings, quantity: this.quantities };
    for (const [role, { count, line, value }] of Object.entries(unreadable)) {
      if (!reading.followsPlan || count <= events / 2) continue;
      const column = show(plan.columns[role as keyof typeof unreadable]);
      throw reading.error(
        `has no ${role} in the column ${column} any more: ${reading.place(line)} has ${show(value)}.`,
      );
    }
    if (events > 0) return;
    const items = `The user is read from ${show(table.names[at.user] ?? 'no column')}, and the item from ${show(table.names[at.item < 0 ? at.items : at.item])}.`;
    throw reading.error(`has no usable rows.${reading.explainSkipped()} ${this.absentTypes() ?? items}`);
  }

  note(completedLines: number): void {
    const { seenTypes } = this;
    const { reading } = this.applied;
    const tell = ({ count, line, value }: Tally, what: string, outcome: string): void => {
      const example = value === undefined ? '' : `: ${show(value)}`;
      if (count > 0) reading.note(`${what}: ${count} (first at ${reading.place(line)}${example}). ${outcome}`);
    };
    tell(this.shortRows, 'Rows with fewer cells than columns', 'Their last cells were taken as empty.');
    tell(this.roundedTimes, 'Times in exponent form', 'A spreadsheet may have rounded them.');
    tell(this.ratings, 'Ratings that cannot be read', 'Their events were kept without a rating.');
    tell(this.quantities, 'Quantities that cannot be read', 'Their events were kept without a quantity.');
    tell(this.joined, 'Lists whose user already had one', 'They were joined in the order of the input.');
    if (completedLines > 0)
      reading.note(`Rows that took their user from the first line of their order: ${completedLines}.`);
    if (!this.wantedTypes && seenTypes.size > 1)
      reading.note(`Events of all types were kept: ${showList([...seenTypes])}.`);
    const absent = this.absentTypes();
    if (absent) reading.note(absent);
  }

  private absentTypes(): string | undefined {
    const seen = [...this.seenTypes];
    const absent = [...(this.wantedTypes ?? [])].filter((type) => !seen.some((other) => other.toLowerCase() === type));
    return absent.length > 0 ? `No event has the type ${showList(absent)} (found: ${showList(seen)}).` : undefined;
  }
}
