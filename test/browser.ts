import { chromiumPath } from './chromium';

export { launchChromium } from './chromium';

/** `describe` for tests that need a browser. Without Chromium on PATH they count as skipped, and a line says why. */
export function describeInChromium(name: string, tests: () => void): void {
  if (!chromiumPath) process.stderr.write(`Skipping "${name}": there is no chromium on PATH.\n`);
  (chromiumPath ? describe : describe.skip)(name, tests);
}
