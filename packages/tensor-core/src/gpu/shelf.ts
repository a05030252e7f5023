import { powerOfTwoFor, type Region } from './region';

const SHELF_WORDS = 2 ** 23;
/** A longer variable repays a dispatch of its own. */
const LONGEST_VARIABLE = 2 ** 17;

/**
 * One buffer for all small variables. A kernel may bind only eight buffers, and a network has dozens of parameters:
 * side by side, one dispatch can update them all.
 */
export class Shelf {
  /** Present while it holds a variable. */
  whole?: Region;
  private top = 0;
  private variables = 0;
  /** The starts of the places that were given back, by their size. */
  private readonly vacant = new Map<number, number[]>();

  constructor(
    private readonly memory: { allocate(length: number): Region; release(region: Region): void },
    private readonly mostWords: number,
  ) {}

  /** Nothing if the variable is too long, or the shelf is full. */
  take(length: number): Region | undefined {
    const room = Math.min(SHELF_WORDS, this.mostWords);
    const size = powerOfTwoFor(length);
    let start = this.vacant.get(size)?.pop();
    if (start === undefined) {
      if (length > LONGEST_VARIABLE || this.top + size > room) return undefined;
      start = this.top;
      this.top += size;
    }
    this.whole ??= this.memory.allocate(room);
    this.variables++;
    return { buffers: this.whole.buffers, start, length };
  }

  holds(region: Region): boolean {
    return region.buffers === this.whole?.buffers;
  }

  giveBack({ start, length }: Region): void {
    const size = powerOfTwoFor(length);
    if (!this.vacant.get(size)?.push(start)) this.vacant.set(size, [start]);
    if (--this.variables > 0) return;
    const whole = this.whole!;
    this.whole = undefined;
    this.top = 0;
    this.vacant.clear();
    this.memory.release(whole);
  }
}
