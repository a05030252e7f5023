import type { Condition, Where } from '@rec/models';
import { InvalidArgumentError } from 'commander';
import { list, number } from './parsers';

type Bounds = { min?: number; max?: number; not?: (string | number)[] };

const FORMS = "It must be such as brand=acme,zed or brand!=acme or price=5..20 or 'stock>0', or a JSON object.";
const RANGE = /^(-?\d+(?:\.\d+)?)?\.\.(-?\d+(?:\.\d+)?)?$/;

function conditionOf(operator: string, value: string): string[] | Bounds {
  if (operator === '!=') return { not: list(value) };
  if (operator === '=') {
    const [, min, max] = RANGE.exec(value) ?? [];
    if (min === undefined && max === undefined) return list(value);
    return { ...(min !== undefined && { min: Number(min) }), ...(max !== undefined && { max: Number(max) }) };
  }
  const bound = number(value);
  return { [operator.startsWith('<') ? 'max' : 'min']: bound, ...(!operator.endsWith('=') && { not: [bound] }) };
}

/** Bounds and exclusions on one attribute add up. Two lists do not, as they could mean either "and" or "or". */
function joined(name: string, earlier: Condition, later: Condition): Bounds {
  const isBounds = (condition: Condition): boolean =>
    typeof condition === 'object' && !Array.isArray(condition) && Array.isArray((condition as Bounds).not ?? []);
  const [first, second] = [earlier, later] as Bounds[];
  const repeatsBound = (['min', 'max'] as const).some(
    (bound) => first[bound] !== undefined && second[bound] !== undefined,
  );
  if (!isBounds(earlier) || !isBounds(later) || repeatsBound)
    throw new InvalidArgumentError(
      `There is a condition on ${name} already. For any of several values, write ${name}=a,b.`,
    );
  return { ...first, ...second, not: [...(first.not ?? []), ...(second.not ?? [])] };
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
    where.set(name, before && condition ? joined(name, before, condition) : condition);
  }
  return Object.fromEntries(where);
}
