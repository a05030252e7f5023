import { createRequire } from 'node:module';
import { firstLine } from '../first-line';

function isInstalled(name: string): boolean {
  try {
    return Boolean(createRequire(import.meta.url).resolve(name));
  } catch {
    return false;
  }
}

/** Loads a package that the user installs. `feature` is what needs it, and starts the error's sentence. */
export function loadOptionalPeer(name: string, feature: string): unknown {
  try {
    return createRequire(import.meta.url)(name);
  } catch (cause) {
    if (!isInstalled(name))
      throw new Error(`${feature} needs the package ${name}. Run: npm install ${name}`, { cause });
    throw new Error(
      `${feature} needs the package ${name}, which is installed but could not be loaded (${firstLine(cause)}). ` +
        `If its install script has not run, as npm 12 blocks them, run: npm install-scripts approve ${name} && npm rebuild ${name}`,
      { cause },
    );
  }
}
