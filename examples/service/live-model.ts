import { SASRec } from '@rec/models';
import type { Input } from '../support/command-line';
import { trainInWorker } from './train-in-worker';

export interface Status {
  /** How many models have been served. */
  version: number;
  training: boolean;
  /** Why the last training failed, if it did. */
  error?: string;
}

/** The model in service, and its replacement by a freshly trained one. */
export class LiveModel {
  model = new SASRec();
  status: Status = { version: 0, training: false };

  constructor(private readonly input: Input) {}

  /** It never rejects: after a failure the old model stays, and `status` has the reason. */
  async retrain(): Promise<void> {
    const { version } = this.status;
    this.status = { version, training: true };
    try {
      const next = await SASRec.fromBytes(await trainInWorker(this.input), { threads: 1 });
      await next.recommend([next.items[0]]); // the first call prepares the item table
      this.model.dispose(); // calls in progress still finish on the old weights
      this.model = next;
      this.status = { version: version + 1, training: false };
    } catch (error) {
      this.status = { version, training: false, error: (error as Error).message };
    }
  }
}
