/** A user's empty project, outside the checkout. */
import { once } from 'node:events';
import { readdirSync, writeFileSync, type Dirent } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { scratchFolder } from './run';

export interface Project {
  folder: string;
  /** What its package manager has asked the registry for under @rec. A local stand-in answers that there is nothing. */
  lookUps: string[];
}

export async function emptyProject(): Promise<Project> {
  const folder = scratchFolder();
  const lookUps = [] as string[];
  const registry = createServer((request, response) => {
    lookUps.push(decodeURIComponent(request.url!));
    response.writeHead(404, { connection: 'close' }).end('{}');
  });
  await once(registry.listen(0, '127.0.0.1').unref(), 'listening');
  const { port } = registry.address() as AddressInfo;
  writeFileSync(join(folder, '.npmrc'), `@rec:registry=http://127.0.0.1:${port}/\naudit=false\nprefer-offline=true\n`);
  writeFileSync(join(folder, 'package.json'), '{ "name": "shop", "private": true }\n');
  return { folder, lookUps };
}

/** Every file and folder that was installed. Links are not followed. */
export function installed({ folder }: Project): Dirent[] {
  return readdirSync(join(folder, 'node_modules'), { recursive: true, withFileTypes: true });
}
