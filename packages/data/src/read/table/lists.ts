import { cleanText } from './cells';
import { valuesOf, type Table } from './table';

/** Splits text such as `a|b`, `1 2 3` or `['a', 'b']`. The column as a whole decides on the separator. */
export function listSplitter(
  table: Table,
  column: number,
  { spaces }: { spaces: boolean },
): (cell: unknown) => unknown[] {
  const texts = valuesOf(table, column).filter((cell) => typeof cell === 'string');
  const separator =
    ['|', ';', ','].find((mark) => texts.some((text) => text.includes(mark))) ?? (spaces ? /\s+/ : '\0');
  return (cell) => {
    if (Array.isArray(cell)) return cell.flat();
    if (typeof cell !== 'string') return [cell];
    const text = cleanText(cell);
    if (!/^(\[.*\]|\{.*\})$/s.test(text)) return text.split(separator);
    const members =
      text.slice(1, -1).match(/"(?:[^"\\]|\\.){0,10000}"|'(?:[^'\\]|\\.){0,10000}'|[^\s,[\]](?:[^,[\]]*)/g) ?? [];
    return members.flatMap((member) => {
      if (/^["']/.test(member)) return member.slice(1, -1).replace(/\\(.)/g, '$1');
      return separator === ',' ? member : member.trim().split(separator);
    });
  };
}
