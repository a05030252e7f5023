import { needsOption } from '../../errors';
import { show, showList } from '../../wording';
import type { Reading } from '../reading';
import { isMissing } from '../table/cells';
import type { Table } from '../table/table';
import type { Plan } from '../plan/plan';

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
  readonly joined = new Tally();
  private readonly wantedTypes?: Set<string>;
  private readonly seenTypes = new Set<string>();

  constructor(
    private readonly reading: Reading,
    private readonly table: Table,
    eventTypes?: readonly string[],
  ) {
    this.wantedTypes = eventTypes && new Set(eventTypes.map((type) => type.toLowerCase()));
  }

  admitsType(type: string): boolean {
    const wanted = this.wantedTypes?.has(type.toLowerCase());
    if (wanted || this.seenTypes.size < MAX_EVENT_TYPES) this.seenTypes.add(type);
    return wanted ?? true;
  }

  refuseIfMisunderstood(plan: Plan, rows: number, events: number): void {
    const { reading, table, misfits, times } = this;
    if (tooMany(misfits.count, rows)) {
      const problem =
        `${misfits.count} of the ${rows} rows of ${reading.name} do not have its ${table.names.length} columns, ` +
        `first ${reading.place(misfits.line)}. Quote the cells that hold the separator, or name the right one.`;
      throw needsOption(problem, 'delimiter', []);
    }
    if (tooMany(times.count, times.count + events)) {
      const problem =
        `The column ${show(table.names[plan.time])} has no readable time in ${times.count} rows: ` +
        `${reading.where(times.line)} has ${isMissing(times.value) ? 'nothing' : show(times.value)}. ` +
        'Write times like 2024-03-01 14:30, or choose another column, or none to keep the order of the rows.';
      throw needsOption(problem, 'columns.time', [false]);
    }
    if (events > 0) return;
    throw reading.error(`has no usable rows.${reading.explainSkipped()} ${this.absentTypes() ?? ''}`.trimEnd());
  }

  note(plan: Plan, isBackwards: boolean, completedLines: number): void {
    const { reading, seenTypes } = this;
    const tell = ({ count, line, value }: Tally, what: string, outcome: string): void => {
      const example = value === undefined ? '' : `: ${show(value)}`;
      if (count > 0) reading.note(`${what}: ${count} (first at ${reading.place(line)}${example}). ${outcome}`);
    };
    tell(this.shortRows, 'Rows with fewer cells than columns', 'Their last cells were taken as empty.');
    tell(this.roundedTimes, 'Times in exponent form', 'A spreadsheet may have rounded them.');
    tell(this.ratings, 'Ratings that cannot be read', 'Their events were kept without a rating.');
    tell(this.joined, 'Lists whose user already had one', 'They were joined in the order of the input.');
    if (completedLines > 0)
      reading.note(`Rows that took their user from the first line of their order: ${completedLines}.`);
    if (isBackwards) {
      reading.suggest(
        'The rows run newest first, and were read so where their times leave it open. That can be turned off.',
        'newestFirst',
        [false],
      );
    } else if (plan.time < 0 && plan.order < 0 && plan.orderNumber < 0 && plan.item >= 0) {
      reading.note('There is no time column, so the order of the rows is the order of the events.');
    }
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
