import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 200;

/** Differs once a file has been written, renamed over, or reached through a link that was moved. */
async function stampOf(path: string): Promise<string> {
  try {
    const { ino, size, mtimeNs, ctimeNs } = await stat(path, { bigint: true });
    return `${ino} ${size} ${mtimeNs} ${ctimeNs}`;
  } catch {
    return 'missing';
  }
}

/** Polls, since the events of fs.watch miss network disks, volumes of containers, and links. */
export class FileWatcher {
  private readonly stopping = new AbortController();
  private running?: Promise<void>;

  private constructor(
    private readonly paths: string[],
    private reported: string[],
  ) {}

  /** Notes the files as they are now. Call it before reading them, so that no change is missed. */
  static async create(paths: string[]): Promise<FileWatcher> {
    return new FileWatcher(paths, await Promise.all(paths.map(stampOf)));
  }

  /** Reports changed files once all have been still for one poll, so not in mid-copy. `onChange` must not reject. */
  start(onChange: (changed: string[]) => Promise<void>): void {
    this.running = this.poll(onChange);
  }

  /** Waits for a call of `onChange` that is in progress. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async poll(onChange: (changed: string[]) => Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    let previous = this.reported;
    while (await sleep(POLL_MS, true, { signal, ref: false }).catch(() => false)) {
      const stamps = await Promise.all(this.paths.map(stampOf));
      const isStill = stamps.every((stamp, file) => stamp === previous[file]);
      const changed = this.paths.filter((_, file) => stamps[file] !== this.reported[file]);
      previous = stamps;
      if (!isStill || changed.length === 0) continue;
      this.reported = stamps;
      await onChange(changed);
    }
  }
}
