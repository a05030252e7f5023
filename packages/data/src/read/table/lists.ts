import type { ListFormat } from '../plan/types';
import { trimmed } from './cells';

const IN_BRACKETS = /^(\[.*\]|\{.*\})$/s;
const MEMBER = /"(?:[^"\\]|\\.){0,10000}"|'(?:[^'\\]|\\.){0,10000}'|[^\s,[\]{}](?:[^,[\]{}]*)/g;
const ENTITY = /&#?\w+;/g;

/** The mark that separates the members in a column's cells. With `spaces`, white space does if nothing else does. */
export function findSeparator(cells: readonly unknown[], { spaces }: { spaces: boolean }): string | undefined {
  const texts = cells.filter((cell) => typeof cell === 'string');
  const occurs = (mark: string): boolean =>
    texts.some((text) => text.includes(mark) && text.replace(ENTITY, '').includes(mark));
  return ['|', ';', ','].find(occurs) ?? (spaces ? ' ' : undefined);
}

/** An API lists categories or tags as objects, of which the name is what counts. */
export function memberName(member: unknown): unknown {
  if (typeof member !== 'object' || member === null) return member;
  const { name, title, label, value } = member as Record<string, unknown>;
  return name ?? title ?? label ?? value ?? member;
}

function splitText(text: string, { separator, betweenPaths }: ListFormat): string[] {
  if (separator === undefined) return [text];
  if (separator === ' ') return text.split(/\s+/);
  if (!text.includes(separator)) return [text];
  // A backslash keeps the separator in a name.
  const parts = text
    .replaceAll(`\\${separator}`, '\0')
    .split(separator)
    .map((part) => part.replaceAll('\0', separator));
  if (!betweenPaths) return parts;
  const root = (path: string): string => path.split('>')[0].trim();
  const startsPath = (part: string): boolean => /^[^\s\d]/.test(part) || root(part) === root(parts[0]);
  const paths = [parts[0]];
  for (const part of parts.slice(1)) paths.push(startsPath(part) ? part : paths.pop() + separator + part);
  return paths;
}

function listOfObjects(text: string): unknown[] | undefined {
  try {
    return /^\[\s*\{/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** The members of an array, or of text such as `a|b`, `1 2 3`, `['a', 'b']` or PostgreSQL's `{a,"b c"}`. */
export function splitList(cell: unknown, format: ListFormat): unknown[] {
  if (Array.isArray(cell)) return cell.flat();
  if (typeof cell !== 'string') return [cell];
  const text = trimmed(cell);
  if (!IN_BRACKETS.test(text)) return splitText(text, format);
  return (
    listOfObjects(text) ??
    (text.slice(1, -1).match(MEMBER) ?? []).flatMap((member) =>
      /^["']/.test(member) ? member.slice(1, -1).replace(/\\(.)/g, '$1') : splitText(member.trim(), format),
    )
  );
}
