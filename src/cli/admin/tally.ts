import { safeText } from "../terminal/safe-text.ts";

/** A running count on a terminal, for work that has no bytes to measure and no known end. */
export class Tally {
  #shown = false;

  show(text: string): void {
    if (!process.stderr.isTTY || process.env.TERM === "dumb") return;
    process.stderr.write(`\r${safeText(text).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    this.#shown = true;
  }

  stop(): void {
    if (this.#shown) process.stderr.write("\r\x1b[K");
  }
}
