// The plans that users store. A change to what a field means needs a new version, and a migration from this one.
import type { TimeOptions } from '../../time/time-column';
import type { EventRole, FileOptions, LAYOUTS, RowOptions } from '../choices';

/** A column's name or, if it has none of its own, its position counted from 1. */
export type ColumnName = string | number;

/** How the cells of a column hold lists. Without a separator, only arrays and text in brackets do. */
export interface ListFormat {
  /** A space stands for any run of white space. */
  separator?: string;
  /** The separator counts only between paths such as `Wear > Hats`, since a name may hold it too. */
  betweenPaths?: boolean;
}

type TableOptions = Pick<FileOptions, 'delimiter' | 'header' | 'encoding' | 'sheet'>;

interface CommonPlan {
  version: 1;
  /** The system whose layout was recognised. */
  exporter?: string;
  table: {
    /** What was found in a single file. */
    delimiter?: string;
    header?: boolean;
    /** The number of columns, if they have no names. */
    width?: number;
    /** The names that the caller gave, which help to find the header and the nested lists. */
    named: string[];
  };
  /** Fields that not every record has, so that a whole export may lack them. */
  sparse: ColumnName[];
  /** Columns with ids such as 1.5, in which 1.0 is not the id 1. */
  decimalIds: ColumnName[];
  /** Columns of days, which a database driver gives as midnight in the machine's zone. */
  localDays: ColumnName[];
}

/** How a log is read. */
export interface EventPlan extends CommonPlan {
  kind: 'events';
  /** The options that the caller gave. Those given beside the plan replace them. */
  options: TableOptions & TimeOptions & RowOptions;
  layout: (typeof LAYOUTS)[number];
  /** Columns whose cells are JSON or an order's lines, and give further columns. */
  jsonColumns: string[];
  columns: Partial<Record<EventRole, ColumnName>>;
  context: { name: string; column: ColumnName; numeric: boolean }[];
  /** Present if quantities such as 1,000 need it. */
  decimalMark?: '.' | ',';
  items: {
    /** The columns from which a row takes several items. With `split` false, each cell is one id. */
    lists: ({ column: ColumnName; split: boolean } & ListFormat)[];
    /** The item of a row whose own is blank, or one of `standIns`. */
    orElse?: ColumnName;
    /** Ids that stand for no item, such as the 0 of a deleted product. */
    standIns: string[];
    /** A line with this column set only details another line of its order. */
    partOf?: ColumnName;
    /** Each of a user's rows repeats the whole history so far. */
    listsGrow: boolean;
    /** Each row is a training fragment, with these targets. */
    fragments?: 'all' | 'last';
  };
  users: {
    /** The user column holds the ids of orders. */
    areOrders: boolean;
    /** Orders or visits can show that an id is shared, so a word such as `Guest` is nobody. */
    haveOccasions: boolean;
    /** Other ids that all guests share. */
    guestIds: string[];
  };
  orders: {
    /** The list in a row, or in a record, is one order. */
    areLists: boolean;
    /** A row without a user and a time belongs to the row above, although no column names the order. */
    continueWithoutId: boolean;
    /** An order's later lines may lie anywhere below its first. */
    areScattered: boolean;
    /** An order is one record or one run of rows, so that its id in another place is a second copy. */
    areWhole: boolean;
    /** An order has one time, so that its id at another time is another order. */
    haveOneTime: boolean;
    /** Several people have orders with the same id. */
    shareIds: boolean;
    /** Ids that stand for no order. */
    standIns: string[];
    /** Every column that can mark an order as no purchase. Some do so by being set, as `Cancelled at` does. */
    statuses: { column: ColumnName; marks?: 'cancelled' | 'refunded' }[];
    /** Statuses by which this system means a refund, though others do not. */
    refundWords: string[];
  };
  events: {
    /** Rows are events of several kinds, so one order can occur as a purchase and again as a refund. */
    areMixed: boolean;
    /** Types such as `impression` are left out, since there are others. */
    dropImpressions: boolean;
    /** Flags such as `is_bought`, which make a row an event even without a click. */
    actions: ColumnName[];
  };
  times: {
    /** The times have no time of day. */
    areDays: boolean;
    /** Counters that order the events of one time, the most significant first. */
    tieBreaks: ColumnName[];
    /** These three are settled by the whole column, and are absent if it did not show them. */
    dateOrder?: TimeOptions['dateOrder'];
    unit?: NonNullable<TimeOptions['timeUnit']> | 'yyyymmdd' | 'yyyymmddhhmmss';
    newestFirst?: boolean;
  };
}

/** One way to name the items. The group column names products, and the title column gives whole titles. */
export interface ItemKey {
  column: ColumnName;
  /** The id of a row whose own is blank. */
  orElse?: ColumnName;
  /** Present if a cell may hold the ids of several variants. */
  separator?: string;
}

export interface AttributePlan extends ListFormat {
  name: string;
  column: ColumnName;
  /** The file may lack it. */
  optional: boolean;
  /** It differs between variants, so a blank is not filled from another variant. */
  perVariant: boolean;
  /** What a product has, given its variants' values: their sum, the best availability, the lowest, or all of them. */
  combine: 'sum' | 'best' | 'least' | 'all';
  /** These three are settled by the whole column, and are absent if it did not show them. */
  type?: 'text' | 'number' | 'boolean' | 'date' | 'list';
  decimalMark?: '.' | ',';
  dateOrder?: TimeOptions['dateOrder'];
}

/** How a catalogue is read. */
export interface ItemPlan extends CommonPlan {
  kind: 'items';
  /** The options that the caller gave. Those given beside the plan replace them. */
  options: TableOptions & Pick<TimeOptions, 'dateOrder'>;
  /** The first is used, unless another matches the log better. */
  ids: ItemKey[];
  title?: ColumnName;
  text: ColumnName[];
  /** With `flagOf`, a 1 in the column stands for that category. */
  categories: ({ column: ColumnName; flagOf?: string } & ListFormat)[];
  /** Columns whose text may be HTML. */
  html: ColumnName[];
  variants: {
    group?: ColumnName;
    /** If the group names a parent row: the columns in which that is looked up, in order. */
    parentIds: ColumnName[];
    /** The group's cell stands in the parent's row, and lists its variants as `sku=A,size=S|sku=B,size=M`. */
    areListed?: boolean;
    /** The column that says whether a row is a product, or a variant or a picture of the product above it. */
    rowKind?: ColumnName;
    /** What sets a product's variants apart, such as the size. */
    options: ColumnName[];
    /** A variant's title is the product's with the options added, as in `Fern shirt - M`. */
    titlesAddOptions: boolean;
    /** If there are any, a row with all of these blank only adds a picture to its product. */
    marks: ColumnName[];
    /** A cell with one of these words is as its parent's. */
    asParent: string[];
  };
  attributes: AttributePlan[];
}

/** All that a reader decided about its input, as plain JSON. Given back as the option `plan`, it replaces the guessing. */
export type ReadPlan = EventPlan | ItemPlan;
