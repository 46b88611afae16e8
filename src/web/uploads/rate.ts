const WINDOW_MS = 5000;
const SHORTEST_MS = 500;

/** The speed of a transfer over its last few seconds. */
export class Rate {
  #samples: { at: number; bytes: number }[] = [];

  note(bytes: number): void {
    const at = performance.now();
    // After a broken request the count goes back to what the server has.
    if (bytes < (this.#samples.at(-1)?.bytes ?? 0)) this.#samples = [];
    this.#samples.push({ at, bytes });
    while (at - (this.#samples[1]?.at ?? at) > WINDOW_MS) this.#samples.shift();
  }

  /** 0 until there is enough to go by. */
  get bytesPerSecond(): number {
    const [first, last] = [this.#samples[0], this.#samples.at(-1)];
    if (!first || !last || last.at - first.at < SHORTEST_MS) return 0;
    return ((last.bytes - first.bytes) * 1000) / (last.at - first.at);
  }
}
