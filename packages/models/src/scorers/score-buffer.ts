/** Room for scores that is used again and again, since a fresh array costs more than most models' scoring. */
export class ScoreBuffer {
  private idle = new Float32Array(0);

  /** The array holds what its last user left. A call made while another is in progress gets an array of its own. */
  async lend(length: number, use: (scores: Float32Array) => void | Promise<void>): Promise<void> {
    const room = this.idle.length >= length ? this.idle : new Float32Array(length);
    this.idle = new Float32Array(0);
    await use(room.subarray(0, length));
    this.idle = room;
  }
}

/** Sets every score to 0. Node 20 fills bytes several times faster than it fills floats. */
export function zeroed(scores: Float32Array): Float32Array {
  new Uint8Array(scores.buffer, scores.byteOffset, scores.byteLength).fill(0);
  return scores;
}
