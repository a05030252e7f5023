/** Of an error's message. A loader's goes on to list every path that it tried. */
export const firstLine = (error: unknown): string => (error as Error).message.split('\n')[0];
