// Every exchange starts with a roll call, in which each rank says what it is about to do. A rank that has failed or
// ended answers one too, so the others learn of it instead of waiting for ever.
import { deserialize, serialize } from 'node:v8';
import type { Mpi } from './mpi';

export interface Answer<T = unknown> {
  topic: string;
  value?: T;
  /** The ranks that do something else wait for those that do this. */
  optional?: boolean;
  failure?: { message: string; aborted: boolean };
}

const ENDED = 'the end of its program';

export function failureOf(error: unknown, { aborted = false } = {}): Answer {
  return { topic: 'a failure', failure: { message: String((error as Error | undefined)?.message ?? error), aborted } };
}

export function rollCall<T>(mpi: Mpi, answer: Answer<T>): Answer<T>[] {
  for (;;) {
    const all: Answer<T>[] = mpi.allGather(serialize(answer)).map((bytes) => deserialize(bytes));
    if (answer.optional || !all.some(({ optional }) => optional)) return all;
  }
}

/** The first failure among the answers that is not an abort. */
export function failureAmong(answers: Answer[]): Error | undefined {
  const rank = answers.findIndex(({ failure }) => failure && !failure.aborted);
  return rank < 0 ? undefined : new Error(`Rank ${rank} failed: ${answers[rank].failure!.message}`);
}

/** Why the ranks cannot go on together, if they cannot. Every rank comes to the same verdict. */
export function obstacleAmong(answers: Answer[]): Error | undefined {
  const aborted = answers.findIndex(({ failure }) => failure);
  const other = answers.findIndex(({ topic }) => topic !== answers[0].topic);
  if (aborted >= 0) return failureAmong(answers) ?? new DOMException(`Rank ${aborted} was aborted.`, 'AbortError');
  if (other < 0) return undefined;
  return new Error(
    `The ranks are out of step: rank 0 is at ${answers[0].topic}, and rank ${other} at ${answers[other].topic}. ` +
      'Every rank must make the same calls. To let each work by itself, set REC_MPI=0.',
  );
}

/** Answers roll calls until every rank has ended. */
export function leave(mpi: Mpi): void {
  while (rollCall(mpi, { topic: ENDED }).some(({ topic }) => topic !== ENDED));
  mpi.finalize();
}
