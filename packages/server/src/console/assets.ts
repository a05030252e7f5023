import { buildSync } from 'esbuild';
import { fileURLToPath } from 'node:url';

export interface Assets {
  script: string;
  style: string;
}

function bundled(file: string): string {
  const entryPoints = [fileURLToPath(new URL(file, import.meta.url))];
  const options = { bundle: true, minify: true, format: 'esm', target: 'es2022', write: false } as const;
  return buildSync({ entryPoints, ...options }).outputFiles[0].text;
}

/**
 * The console's script and styles. The package's build replaces this file with its result, so the package needs no
 * esbuild, and reads no file that a user's bundler would leave behind.
 */
export function consoleAssets(): Assets {
  return { script: bundled('./main.ts'), style: bundled('./style.css') };
}
