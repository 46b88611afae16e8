import { hasCode, type SeekvaultError } from "./errors.ts";

export interface Retry {
  error: SeekvaultError;
  /** 1 for the first failure since anything last got through. */
  attempt: number;
  delayMs: number;
}

export interface RetryOptions {
  /** How many failures in a row to outlast. 10 by default, which takes about a minute. */
  retries?: number;
  /** Called before each wait. */
  onRetry?(retry: Retry): void;
}

const FIRST_DELAY_MS = 100;
const LONGEST_DELAY_MS = 30_000;
/** A server that asks for a longer wait than this has its error passed on instead. */
const LONGEST_RETRY_AFTER_SECONDS = 300;

/** Whether the same request may well succeed later. */
export function isPassing(error: unknown): error is SeekvaultError {
  if (hasCode(error, "unreachable", "connection_lost", "body_incomplete", "storage_unavailable", "busy")) return true;
  return hasCode(error, "unexpected_response") && /^(408|429|5(?!01|05)\d\d)$/.test(String(error.status));
}

/** Counts the failures of one piece of work, and waits after each. */
export class Backoff {
  readonly #options: RetryOptions;
  readonly #signal: AbortSignal | undefined;
  #failures = 0;

  constructor(options: RetryOptions, signal: AbortSignal | undefined) {
    this.#options = options;
    this.#signal = signal;
  }

  /** The work has moved on, so earlier failures no longer count. */
  reset(): void {
    this.#failures = 0;
  }

  /** Throws the error if it is one too many. */
  async wait(error: SeekvaultError): Promise<void> {
    const { retries = 10, onRetry } = this.#options;
    const { retryAfterSeconds = 0 } = error;
    if (this.#failures >= retries || retryAfterSeconds > LONGEST_RETRY_AFTER_SECONDS) throw error;
    const ceilingMs = Math.min(FIRST_DELAY_MS * 2 ** this.#failures++, LONGEST_DELAY_MS);
    const delayMs = Math.round(retryAfterSeconds * 1000 + (ceilingMs * (1 + Math.random())) / 2);
    onRetry?.({ error, attempt: this.#failures, delayMs });
    await sleep(delayMs, this.#signal);
  }
}

function sleep(delayMs: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const timer = setTimeout(wake, delayMs);
    function wake(): void {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      if (signal?.aborted) reject(signal.reason);
      else resolve();
    }
    signal?.addEventListener("abort", wake);
  });
}
