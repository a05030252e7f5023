// The program of the process that train.ts starts. It only reads the database, so its death leaves nothing behind.
import { MODELS } from '@rec/models';
import { once } from 'node:events';
import { openDatabase } from '../database/open';
import type { Job, Message } from './candidate';
import { fitCandidate } from './fit';

const send = (message: Message): void => void process.send!(message);

async function main(): Promise<void> {
  process.on('disconnect', () => process.exit());
  const [{ address, model, options, force, device }] = (await once(process, 'message')) as [Job];
  const { read: queries } = await openDatabase(address);
  const candidate = await fitCandidate({
    queries,
    model: new MODELS[model]({ device, ...options } as never),
    force,
    loadOptions: { device },
    onProgress: (step) => send({ step }),
  });
  send({ candidate });
}

main().catch(({ name, message }: Error) => send({ error: { name, message } }));
