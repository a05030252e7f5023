// MovieLens's older files have no header.
import { isNumeric } from '../table/cells';
import { shareOf, valuesOf, type Table } from '../table/table';

const GENRES =
  "unknown Action Adventure Animation Children's Comedy Crime Documentary Drama Fantasy Film-Noir Horror Musical Mystery Romance Sci-Fi Thriller War Western".split(
    ' ',
  );
const FIRST_FLAG = 5;

export const NO_GENRES = '(no genres listed)';

/** The films of 100K end with a 0 or a 1 for each genre. */
export function genreFlags({ headed, names, sample }: Table): { column: number; genre: string }[] {
  const isFlag = (cell: unknown): boolean => cell === '0' || cell === '1';
  if (headed || names.length !== FIRST_FLAG + GENRES.length) return [];
  if (shareOf(sample, (row) => row.slice(FIRST_FLAG).every(isFlag)) <= 0.99) return [];
  return GENRES.map((genre, i) => ({ column: FIRST_FLAG + i, genre }));
}

/** 100K puts a user's age before the gender, and 1M after it. */
export function userFields(table: Table): string[] | undefined {
  if (table.headed || table.names.length !== 5) return undefined;
  const all = (column: number, test: (cell: unknown) => boolean): boolean =>
    shareOf(valuesOf(table, column), test) === 1;
  const isGender = (cell: unknown): boolean => cell === 'M' || cell === 'F';
  if (all(1, isNumeric) && all(2, isGender)) return ['id', 'age', 'gender', 'occupation', 'zip_code'];
  return all(1, isGender) && all(2, isNumeric) ? ['id', 'gender', 'age', 'occupation', 'zip_code'] : undefined;
}
