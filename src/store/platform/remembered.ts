/** What an isolate keeps from one request for the next: for a while, and within a total weight, oldest out first. */
export class Remembered<Value> {
  readonly #entries = new Map<string, { value: Value; weight: number; at: number }>();
  readonly #mostWeight: number;
  readonly #lifeMs: number;
  #weight = 0;

  constructor(mostWeight: number, lifeMs: number) {
    this.#mostWeight = mostWeight;
    this.#lifeMs = lifeMs;
  }

  /** `withinMs` asks for one that was set more lately than its life demands. */
  get(key: string, withinMs = this.#lifeMs): Value | undefined {
    const entry = this.#entries.get(key);
    return entry && entry.at > Date.now() - Math.min(withinMs, this.#lifeMs) ? entry.value : undefined;
  }

  /** `at` is when it was last known to be true. */
  set(key: string, value: Value, weight: number, at = Date.now()): void {
    this.delete(key);
    this.#entries.set(key, { value, weight, at });
    this.#weight += weight;
    for (const [oldest, entry] of this.#entries) {
      if (this.#weight <= this.#mostWeight && entry.at > Date.now() - this.#lifeMs) break;
      this.delete(oldest);
    }
  }

  delete(key: string): void {
    this.#weight -= this.#entries.get(key)?.weight ?? 0;
    this.#entries.delete(key);
  }
}
