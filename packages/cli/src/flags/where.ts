import type { Condition, Where } from '@rec/models';
import { InvalidArgumentError } from 'commander';
import { list, number } from './parsers';

const FORMS = "It must be such as brand=acme,zed or brand!=acme or price=5..20 or 'stock>0', or a JSON object.";
const DATE = String.raw`\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?(?:Z|[+-]\d\d:?\d\d)?)?`;
const BOUND = String.raw`(${DATE}|-?\d+(?:\.\d+)?)?`;
const RANGE = new RegExp(String.raw`^${BOUND}\.\.${BOUND}$`);

const boundOf = (text: string): string | number => (new RegExp(`^${DATE}$`).test(text) ? text : number(text));

function conditionOf(operator: string, value: string): Condition {
  if (operator === '!=') return { not: list(value) };
  if (operator === '=') {
    const [, min, max] = RANGE.exec(value) ?? [];
    if (min === undefined && max === undefined) return list(value);
    return { ...(min !== undefined && { min: boundOf(min) }), ...(max !== undefined && { max: boundOf(max) }) };
  }
  const bound = boundOf(value);
  // The library's bounds include their ends, so a strict one takes its end out again.
  const end = { not: { min: bound, max: bound } };
  return { [operator.startsWith('<') ? 'max' : 'min']: bound, ...(!operator.endsWith('=') && end) };
}

function partsOf(condition: Condition): readonly Condition[] {
  const { all, ...others } = Object(condition) as { all?: Condition[] };
  return Array.isArray(all) ? [...all, others] : [condition];
}

function parse(text: string): [string, Condition][] {
  if (text.trimStart().startsWith('{')) {
    try {
      return Object.entries(JSON.parse(text));
    } catch {
      throw new InvalidArgumentError('It starts as JSON, but is not valid JSON.');
    }
  }
  const [, name, operator, value] = /^\s*([^<>=!]+?)\s*(!=|<=|>=|==?|<|>)\s*(\S.*?)\s*$/s.exec(text) ?? [];
  if (!name || /^[<>=]/.test(value)) throw new InvalidArgumentError(FORMS);
  return [[name, conditionOf(operator === '==' ? '=' : operator, value)]];
}

/** Collects the repeatable --where. Values stay text, which the library matches with numbers and booleans too. */
export function conditions(text: string, earlier: Where = {}): Where {
  const where = new Map(Object.entries(earlier));
  for (const [name, condition] of parse(text)) {
    const before = where.get(name);
    where.set(name, before === undefined ? condition : { all: [before, condition].flatMap(partsOf) });
  }
  return Object.fromEntries(where);
}
