const ON_THE_CPU = 'leave the device out to run on the CPU';
const SMALLER = `Lower batchSize, maxLength or dim, or ${ON_THE_CPU}.`;

/** In the order of blame: a buffer that could not be made also invalidates each command that uses it. */
const SCOPES = ['out-of-memory', 'internal', 'validation'] as const;

function describe(kind: (typeof SCOPES)[number], { message }: GPUError): string {
  const cause = message.trim().split('\n')[0];
  if (kind === 'out-of-memory') return `The graphics card ran out of memory (${cause}). ${SMALLER}`;
  return `WebGPU reported ${kind === 'internal' ? 'an' : 'a'} ${kind} error (${cause}). ${SMALLER}`;
}

/** For work that is refused before it reaches the card, which stays usable. */
export function tooLarge(what: string, bytes: number, limit: number): RangeError {
  const megabytes = (count: number): string => `${Math.ceil(count / 1e6)} MB`;
  const sizes = `${megabytes(bytes)}, and the graphics card's largest buffer holds ${megabytes(limit)}`;
  return new RangeError(`${what} needs an array of ${sizes}. ${SMALLER}`);
}

/**
 * WebGPU reports a fault late, and meanwhile skips the work and leaves old numbers in the buffers. So no result may be
 * handed out before `check` has passed. After one fault nothing on the card can be trusted, and every check fails.
 */
export class Faults {
  first?: Error;
  private checked: Promise<void> = Promise.resolve();

  constructor(private readonly device: GPUDevice) {
    void device.lost.then(({ message, reason }) => this.noteLoss(message || reason));
    device.addEventListener('uncapturederror', (event) => {
      const { error } = event as GPUUncapturedErrorEvent;
      this.note(describe(error.constructor.name === 'GPUOutOfMemoryError' ? 'out-of-memory' : 'validation', error));
    });
    this.openScopes();
  }

  /** Resolves once all calls so far are known to have been accepted. */
  check(): Promise<void> {
    const errors = Promise.all(SCOPES.map(() => this.device.popErrorScope()));
    this.openScopes();
    this.checked = Promise.all([errors, this.checked]).then(
      ([found]) => found.forEach((error, i) => error && this.note(describe(SCOPES[i], error))),
      (error: Error) => this.noteLoss(error.message),
    );
    return this.checked.then(() => this.throwIfAny());
  }

  noteLoss(cause: string): void {
    this.note(
      `The WebGPU device was lost (${cause.trim().split('\n')[0]}), and the weights with it. A driver does that to work ` +
        `that takes too long or too much memory. Load or fit the model again, with a lower batchSize, or ${ON_THE_CPU}.`,
    );
  }

  throwIfAny(): void {
    if (this.first) throw this.first;
  }

  private note(message: string): void {
    if (this.first) return;
    this.first = new Error(message);
    this.device.destroy(); // the next model gets a new device, and needs the memory
  }

  private openScopes(): void {
    for (const scope of SCOPES.toReversed()) this.device.pushErrorScope(scope);
  }
}
