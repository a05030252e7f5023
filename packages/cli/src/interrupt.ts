import { UNDER_MPIRUN } from './ranks';

const BEAT_MS = 100;
const PAUSE_MS = 1000;

/**
 * On Ctrl-C, mpirun sends SIGCONT, a second later SIGTERM, and SIGKILL as soon as a child has died, which npx does at
 * once. So SIGCONT is the only notice that leaves time to save. After a pause it has its usual meaning.
 */
function onNoticeFromMpirun(notice: () => void): void {
  let lastBeat = performance.now();
  let lastPause = -Infinity;
  const beat = (): void => {
    const now = performance.now();
    if (now - lastBeat > PAUSE_MS) lastPause = now;
    lastBeat = now;
  };
  setInterval(beat, BEAT_MS).unref();
  process.on('SIGCONT', () => {
    beat();
    if (lastBeat - lastPause > PAUSE_MS) notice();
    lastPause = -Infinity;
  });
}

/** The exit status after Ctrl-C. */
export const INTERRUPTED = 130;

/** The signal may have reached another rank only, so it is the error that tells. */
export function isInterrupt(error: unknown): boolean {
  return (error as Error | undefined)?.name === 'AbortError';
}

/** From now on, Ctrl-C and SIGTERM abort the returned signal, and do not end the process. */
export function catchInterrupts(): AbortSignal {
  const interrupt = new AbortController();
  // npx passes Ctrl-C on although the terminal has already sent it, so a second signal must not kill us.
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => interrupt.abort());
  if (UNDER_MPIRUN) onNoticeFromMpirun(() => interrupt.abort());
  return interrupt.signal;
}
