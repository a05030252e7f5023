import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser } from 'playwright-core';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

/** `describe` for tests that need a browser. Without Chromium on PATH they count as skipped, and a line says why. */
export function describeInChromium(name: string, tests: () => void): void {
  if (!executablePath) process.stderr.write(`Skipping "${name}": there is no chromium on PATH.\n`);
  (executablePath ? describe : describe.skip)(name, tests);
}

/** A headless Chromium, which the caller closes. */
export function launchChromium(): Promise<Browser> {
  return chromium.launch({ executablePath });
}
