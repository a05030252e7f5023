import { createRequire } from 'node:module';
import { firstLine } from '../first-line';

function isInstalled(name: string): boolean {
  try {
    return Boolean(createRequire(import.meta.url).resolve(name));
  } catch {
    return false;
  }
}

function loadFailure(name: string, feature: string, cause: unknown): Error {
  if (!isInstalled(name)) return new Error(`${feature} needs the package ${name}. Run: npm install ${name}`, { cause });
  return new Error(
    `${feature} needs the package ${name}, which is installed but could not be loaded (${firstLine(cause)}). ` +
      `If its install script has not run, as npm 12 blocks them, run: npm install-scripts approve ${name} && npm rebuild ${name}`,
    { cause },
  );
}

/** Loads a package that the user installs. `feature` is what needs it, and starts the error's sentence. */
export function loadOptionalPeer(name: string, feature: string): unknown {
  try {
    return createRequire(import.meta.url)(name);
  } catch (cause) {
    throw loadFailure(name, feature, cause);
  }
}

/** The same for a package that is published only as an ES module. */
export async function importOptionalPeer(name: string, feature: string): Promise<unknown> {
  try {
    return await import(/* webpackIgnore: true */ /* turbopackIgnore: true */ /* @vite-ignore */ name);
  } catch (cause) {
    throw loadFailure(name, feature, cause);
  }
}
