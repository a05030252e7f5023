// What a training is asked for, and what it ends with. Both pass between processes.
import type { LoadOptions } from '@rec/models';
import type { Estimate } from '../experiments/statistics';

/** How the new model and its rivals did on events that none of them had learned from. */
export interface Scores {
  metric: string;
  /** The times of those events. Both are null in a log without dates, where they are each person's last order. */
  from: string | null;
  to: string | null;
  people: number;
  candidate: Estimate;
  /** The better of the recent best-sellers, and of what each person bought most. */
  counting: Estimate;
  serving?: Estimate;
}

/** What later trainings need to know of a published version. It is stored as JSON. */
export interface Learned {
  /** In Unix seconds: where the trial model's events end, and where the final model's do. Absent without dates. */
  trialUntil?: number;
  until?: number;
  /** The time and the item of some of its events, by which a later log is known to be the same one. */
  sample: [number, string][];
  /** The trial's score on the next order of returning people, if it clearly beat the best-sellers there. */
  nextOrder?: number;
}

export interface Candidate {
  model: string;
  events: number;
  lastEvent: number;
  reason: string;
  scores: Scores | null;
  /** Only if it is to be published. */
  passed?: { learned: Learned; final: Uint8Array; trial?: Uint8Array };
}

export interface Job {
  address: string;
  model: string;
  options: object;
  force: boolean;
  device?: LoadOptions['device'];
}

export type Message = { step: string } | { candidate: Candidate } | { error: { name: string; message: string } };
