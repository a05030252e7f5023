import type { Site, SiteOptions } from '@rec/site';
import { existsSync } from 'node:fs';
import { note } from '../output/text';
import { UNDER_MPIRUN } from '../ranks';

/** In the environment, a password stays out of the list of processes and the shell's history. */
export function databaseOf(flag: string | undefined): string | undefined {
  return flag ?? (process.env.REC_DATABASE_URL || undefined);
}

/** Without `create`, a misspelt path is an error, and not a new, empty site. */
export async function withSite(
  address: string,
  { create, ...options }: SiteOptions & { create: boolean },
  work: (site: Site) => Promise<void>,
): Promise<void> {
  if (UNDER_MPIRUN) throw new Error('A site is used by one process at a time here, so start this without mpirun.');
  if (!create && !/:\/\/|=/.test(address) && !existsSync(address))
    throw new Error(`There is no ${address}. Make it with rec import.`);
  const { openSite } = await import('@rec/site');
  const site = await openSite(address, { ...options, onError: ({ message }) => note(`warning: ${message}`) });
  await work(site).finally(() => site.close());
}
