// A stored plan may have been edited, cut short, or written by a later release.
import { DataError } from '../../errors';
import { flag, oneOf, rule, text, wholeNumber, type Rule } from '../../options';
import { DATE_ORDERS, NUMBER_UNITS } from '../../time/time-column';
import { show } from '../../wording';
import { EVENT_ROLES, LAYOUTS } from '../choices';
import { ITEM_OPTIONS, READ_OPTIONS } from '../options';
import type { ReadPlan } from './types';

/** A rule, a list of one shape, or fields. A field whose name ends with a question mark may be absent. */
type Shape = Rule | [Shape] | { [field: string]: Shape };

const TABLE_OPTIONS = ['delimiter', 'header', 'encoding', 'sheet', 'dateOrder'] as const;

/** The options that a plan keeps. The others name files and callbacks, or are settled by the plan's other fields. */
export const KEPT_OPTIONS = {
  items: TABLE_OPTIONS,
  events: [
    ...TABLE_OPTIONS,
    ...(['timeUnit', 'guests', 'newestFirst', 'minRating', 'eventTypes', 'skipReturns', 'skipCancelled'] as const),
    ...(['skipFees', 'everyEvent', 'collapseRepeats', 'kCore'] as const),
  ],
};

const column = rule('a column name or a position from 1', (value) => text.test(value) || wholeNumber(1).test(value));
const listFormat = { 'separator?': text, 'betweenPaths?': flag };

function optional<Name extends string>(names: readonly Name[], ruleOf: (name: Name) => Rule): Shape {
  return Object.fromEntries(names.map((name) => [`${name}?`, ruleOf(name)]));
}

const COMMON: Record<string, Shape> = {
  version: wholeNumber(1),
  kind: text,
  'exporter?': text,
  table: { 'delimiter?': text, 'header?': flag, 'width?': wholeNumber(1), named: [text] },
  sparse: [column],
  decimalIds: [column],
  localDays: [column],
};

const SHAPES: Record<ReadPlan['kind'], Shape> = {
  events: {
    ...COMMON,
    options: optional(KEPT_OPTIONS.events, (name) => READ_OPTIONS[name]),
    layout: oneOf(LAYOUTS),
    jsonColumns: [text],
    columns: optional(EVENT_ROLES, () => column),
    context: [{ name: text, column, numeric: flag }],
    'decimalMark?': oneOf(['.', ',']),
    items: {
      lists: [{ column, split: flag, ...listFormat }],
      'orElse?': column,
      standIns: [text],
      'partOf?': column,
      listsGrow: flag,
      'fragments?': oneOf(['all', 'last']),
    },
    users: { areOrders: flag, haveOccasions: flag, guestIds: [text] },
    orders: {
      areLists: flag,
      continueWithoutId: flag,
      areScattered: flag,
      areWhole: flag,
      haveOneTime: flag,
      shareIds: flag,
      standIns: [text],
      statuses: [{ column, 'marks?': oneOf(['cancelled', 'refunded']) }],
      refundWords: [text],
    },
    events: { areMixed: flag, dropImpressions: flag, actions: [column] },
    times: {
      areDays: flag,
      tieBreaks: [column],
      'dateOrder?': oneOf(DATE_ORDERS),
      'unit?': oneOf(NUMBER_UNITS),
      'newestFirst?': flag,
    },
  },
  items: {
    ...COMMON,
    options: optional(KEPT_OPTIONS.items, (name) => ITEM_OPTIONS[name]),
    ids: [{ column, 'orElse?': column, 'separator?': text }],
    'title?': column,
    text: [column],
    categories: [{ column, 'flagOf?': text, ...listFormat }],
    html: [column],
    variants: {
      'group?': column,
      parentIds: [column],
      'areListed?': flag,
      'rowKind?': column,
      options: [column],
      titlesAddOptions: flag,
      marks: [column],
      asParent: [text],
    },
    attributes: [
      {
        name: text,
        column,
        optional: flag,
        perVariant: flag,
        combine: oneOf(['sum', 'best', 'least', 'all']),
        'type?': oneOf(['text', 'number', 'boolean', 'date', 'list']),
        'decimalMark?': oneOf(['.', ',']),
        'dateOrder?': oneOf(DATE_ORDERS),
        ...listFormat,
      },
    ],
  },
};

function damaged(path: string, allowed: string, value: unknown): DataError {
  return new DataError(`${path} must be ${allowed}, not ${show(value)}. Correct the plan, or save it again.`);
}

function checkShape(path: string, value: unknown, shape: Shape): void {
  if (Array.isArray(shape)) {
    if (!Array.isArray(value)) throw damaged(path, 'an array', value);
    return value.forEach((member, i) => checkShape(`${path}[${i}]`, member, shape[0]));
  }
  if (typeof shape.test === 'function') {
    if (!shape.test(value)) throw damaged(path, shape.allowed as string, value);
    return;
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw damaged(path, 'an object', value);
  const unknown = Object.keys(value).find((name) => !Object.hasOwn(shape, name) && !Object.hasOwn(shape, `${name}?`));
  if (unknown !== undefined) throw new DataError(`${path} has no field ${show(unknown)}. Correct the plan.`);
  for (const [field, inner] of Object.entries(shape)) {
    const name = field.replace('?', '');
    const member = (value as Record<string, unknown>)[name];
    if (member !== undefined || name === field) checkShape(`${path}.${name}`, member, inner);
  }
}

export function checkPlan(plan: ReadPlan, kind: ReadPlan['kind']): void {
  if (plan.version !== 1) {
    const remedy = plan.version > 1 ? 'Update rec' : 'Pass the source.plan of an earlier reading';
    throw new DataError(`The plan has the version ${show(plan.version)}, and this release reads version 1. ${remedy}.`);
  }
  if (plan.kind !== kind) throw new DataError(`The plan is for ${show(plan.kind)}, but ${kind} are being read.`);
  checkShape('plan', plan, SHAPES[kind]);
  const lacksItems =
    plan.kind === 'items' ? plan.ids.length === 0 : plan.columns.item === undefined && plan.items.lists.length === 0;
  if (lacksItems) throw new DataError('The plan names no column of items. Correct the plan, or save it again.');
}
