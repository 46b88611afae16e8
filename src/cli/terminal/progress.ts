import { formatBytes, formatDuration } from "../../client/units.ts";
import { safeText } from "./safe-text.ts";

export interface ProgressOptions {
  label: string;
  /** Without it there is no bar and no time left, only the count and the rate. */
  totalBytes?: number;
  /** What an earlier run did, which counts toward the total but not the rate. */
  doneBytes?: number;
  /** Standard error by default. */
  output?: { isTTY?: boolean; columns?: number; write(text: string): unknown };
}

/** How far one of several files on the same bar has got. */
export interface Meter {
  moveTo(doneBytes: number): void;
  /** For bytes that count toward the total but not the rate, such as those that an earlier run sent. */
  skipTo(doneBytes: number): void;
}

const REDRAW_MS = 200;
/** The rate is that of the last five seconds. */
const SAMPLES = 25;
const BAR_COLUMNS = 16;
const LABEL_COLUMNS = 12;
const CLEAR_LINE = "\r\x1b[K";

const running = new Set<Progress>();
let holds = 0;

/** One line on standard error, drawn only on a terminal and only for work that takes a while. Always `stop` it. */
export class Progress {
  label: string;
  totalBytes: number | undefined;
  doneBytes: number;
  readonly #output: NonNullable<ProgressOptions["output"]>;
  readonly #timer: NodeJS.Timeout | undefined;
  #samples: { atMs: number; doneBytes: number }[] = [];
  #shown = false;

  constructor({ label, totalBytes, doneBytes = 0, output = process.stderr }: ProgressOptions) {
    this.label = label;
    this.totalBytes = totalBytes;
    this.doneBytes = doneBytes;
    this.#output = output;
    if (!output.isTTY || process.env.TERM === "dumb") return;
    this.#sample();
    this.#timer = setInterval(() => this.#draw(), REDRAW_MS).unref();
    running.add(this);
  }

  advance(bytes: number): void {
    this.doneBytes += bytes;
  }

  meter(): Meter {
    let countedBytes = 0;
    const moveTo = (doneBytes: number) => {
      this.advance(doneBytes - countedBytes);
      countedBytes = doneBytes;
    };
    const skipTo = (doneBytes: number) => {
      for (const sample of this.#samples) sample.doneBytes += doneBytes - countedBytes;
      moveTo(doneBytes);
    };
    return { moveTo, skipTo };
  }

  /** Wipes the line, so that something else can be printed. It comes back by itself. */
  clear(): void {
    if (this.#shown) this.#output.write(CLEAR_LINE);
    this.#shown = false;
  }

  stop(): void {
    clearInterval(this.#timer);
    running.delete(this);
    this.clear();
  }

  /** Takes a sample, and gives the bytes a second over those kept. */
  #sample(): number {
    const now = { atMs: performance.now(), doneBytes: this.doneBytes };
    const [oldest = now] = this.#samples;
    this.#samples = [...this.#samples.slice(1 - SAMPLES), now];
    return Math.max(0, ((now.doneBytes - oldest.doneBytes) * 1000) / (now.atMs - oldest.atMs || 1));
  }

  #draw(): void {
    if (holds > 0) {
      this.#samples = [];
      return;
    }
    // One column is spare, because some terminals wrap on writing the last.
    this.#output.write(`\r${this.#line(this.#sample(), (this.#output.columns || 80) - 1)}\x1b[K`);
    this.#shown = true;
  }

  #line(rate: number, columns: number): string {
    const { doneBytes, totalBytes } = this;
    let figures = `${formatBytes(doneBytes)}  ${formatBytes(rate)}/s`;
    if (totalBytes) {
      const share = Math.min(1, doneBytes / totalBytes);
      const left = rate > 0 ? formatDuration(Math.max(0, totalBytes - doneBytes) / rate) : "--";
      figures = [
        `${Math.floor(share * 100)}%`.padStart(4),
        `of ${formatBytes(totalBytes)}`,
        `${formatBytes(rate)}/s`.padStart(13),
        `${left} left`.padStart(13),
      ].join(" ");
      const bar = "#".repeat(Math.floor(share * BAR_COLUMNS)).padEnd(BAR_COLUMNS, "-");
      if (LABEL_COLUMNS + bar.length + figures.length + 4 <= columns) figures = `[${bar}] ${figures}`;
    }
    return `${shorten(safeText(this.label), columns - figures.length - 1)} ${figures.slice(0, columns - 1)}`;
  }
}

/** Keeps every bar off the screen while the work, such as a prompt, uses it. */
export async function withoutProgress<T>(work: () => Promise<T>): Promise<T> {
  holds++;
  for (const progress of running) progress.clear();
  try {
    return await work();
  } finally {
    holds--;
  }
}

/** Counts every character that might be wide as two columns: a line that wraps cannot be redrawn. */
function shorten(text: string, columns: number): string {
  const width = (part: string[]) => part.reduce((sum, character) => sum + (character < "\u1100" ? 1 : 2), 0);
  const characters = [...text];
  if (width(characters) <= columns) return text;
  const kept = characters.slice(0, Math.max(0, columns));
  while (kept.length > 0 && width(kept) > columns - 1) kept.pop();
  return kept.length > 0 ? `${kept.join("")}…` : "";
}
