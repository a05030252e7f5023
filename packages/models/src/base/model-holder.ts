import { carriedOver, type Edit } from '../catalogue/attributes';
import { withoutUndefined } from '../contract/argument-rules';
import type { FitSummary } from '../contract/fit-options';
import type { ModelState, Provenance, TrainingResult } from '../contract/model';
import type { TrainedModel } from '../contract/scorer';

/** A model as one training, or one file, left it. */
export interface ModelVersion extends TrainedModel {
  options: object;
  provenance: Provenance;
  /** Of the last training in this process. */
  bestEpoch?: number;
}

/** What a change, such as a fit or an update, ends with. */
export type ChangeResult = TrainingResult &
  Pick<ModelState, 'catalogue' | 'provenance'> & {
    /** Is made to the catalogue once that has taken over the attributes of the one before it. */
    edit?: Edit;
  };

interface Held extends ModelVersion {
  /** One for the holder, and one for each call in progress. The last to let go disposes of the scorer. */
  references: number;
}

function release(held: Held | undefined): void {
  if (!held) return;
  held.references--;
  if (held.references === 0) held.scorer.dispose();
}

/**
 * Holds the version of a model that is being served. Training makes the next version beside it, and a call in progress
 * keeps the version that it began with.
 */
export class ModelHolder {
  private held?: Held;
  /** During a change: the edits made since it began, which its result must get too. */
  private lateEdits?: Edit[];

  get isEmpty(): boolean {
    return this.held === undefined;
  }

  get current(): Held {
    if (!this.held) throw new Error('This model is not trained, or was disposed. Call fit, or load a model file.');
    return this.held;
  }

  /** Lends the present version to `work`. It stays alive until that ends, even if it is replaced meanwhile. */
  async use<T>(work: (version: ModelVersion) => Promise<T>): Promise<T> {
    const held = this.current;
    held.references++;
    try {
      return await work({ ...held });
    } finally {
      release(held);
    }
  }

  /** A copy of all that a model file holds. */
  snapshot(): Promise<ModelState> {
    return this.use(async ({ options, provenance, catalogue, scorer }) => {
      const weights = await scorer.weights();
      return { options, provenance, catalogue, weights };
    });
  }

  replace(version: ModelVersion | undefined): void {
    release(this.held);
    this.held = version && { ...version, references: 1 };
  }

  /** Changes the catalogue without any training. */
  edit(edit: Edit): void {
    this.current.catalogue = edit(this.current.catalogue);
    this.lateEdits?.push(edit);
  }

  /** Runs one change at a time, and then serves its result. */
  async change(work: () => Promise<ChangeResult>): Promise<FitSummary> {
    if (this.lateEdits) throw new Error('This model is already being trained. Wait for that call, or abort it.');
    const edits: Edit[] = [];
    this.lateEdits = edits;
    try {
      const { summary, stopped, validatedWithSeen, fitEpochs, edit, ...result } = await work();
      const provenance = { ...result.provenance, ...withoutUndefined({ validatedWithSeen, fitEpochs }) };
      let catalogue = carriedOver(result.catalogue, this.held?.catalogue);
      for (const next of edit ? [edit, ...edits] : edits) catalogue = next(catalogue);
      // What a failure leaves is better than nothing, but must not replace a model that works.
      if (stopped?.failed && this.held) result.scorer.dispose();
      else this.replace({ ...result, catalogue, provenance, bestEpoch: summary.bestEpoch });
      if (stopped) throw stopped.reason;
      return summary;
    } finally {
      this.lateEdits = undefined;
    }
  }
}
