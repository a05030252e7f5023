async function noFiles(path: string | URL): Promise<never> {
  throw new Error(`Cannot open ${path}: there is no file system here. Use toBytes and fromBytes.`);
}

export { noFiles as checkWritable, noFiles as makeFolder, noFiles as readBytes, noFiles as writeBytes };

export const textModelCache = (): undefined => undefined;

export const startHelperThread = (): undefined => undefined;

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}
