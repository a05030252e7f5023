/** Returns a function from cells to a line. Text that a spreadsheet would run as a formula gets an apostrophe in front. */
export async function csvWriter(delimiter = ','): Promise<(cells: readonly unknown[]) => string> {
  const { default: Papa } = await import('papaparse');
  const config = { delimiter, escapeFormulae: /^[=+\-@\t\r]/ };
  return (cells) => Papa.unparse([cells], config);
}
