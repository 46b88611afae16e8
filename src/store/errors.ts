import type { ErrorCode } from "../api/index.ts";

interface Particulars extends ErrorOptions {
  size?: number;
  retryAfterSeconds?: number;
}

/** The one error of the store and its routes. Its message names the cause and the way out, and holds no secret. */
export class VaultError extends Error {
  override readonly name = "VaultError";
  readonly code: ErrorCode;
  readonly size: number | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(code: ErrorCode, detail: string, particulars: Particulars = {}) {
    super(detail, particulars);
    this.code = code;
    this.size = particulars.size;
    this.retryAfterSeconds = particulars.retryAfterSeconds;
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is VaultError {
  return error instanceof VaultError && codes.includes(error.code);
}

/** For work that the request can do without. A fault in the code is still thrown. */
export function unlessVaultError(error: unknown): void {
  if (!(error instanceof VaultError)) throw error;
}

export function storageFault(what: string, cause?: unknown): VaultError {
  return new VaultError("storage_unavailable", `${what}; try again`, { cause, retryAfterSeconds: 1 });
}

export function corrupt(what: string): VaultError {
  return new VaultError("file_corrupt", `The file is damaged: ${what}; restore it from a backup`);
}

export function tooLarge(limitBytes: number): VaultError {
  return new VaultError("file_too_large", `The file would be larger than the limit of ${limitBytes} bytes`);
}

export function offsetMismatch(offset: number, size: number): VaultError {
  return new VaultError("offset_mismatch", `The offset is ${offset} but ${size} bytes are stored; go on from there`, {
    size,
  });
}

/** For a guess made early from input that is checked later, where its fault is named. */
export function unlessRefused<Result>(guess: () => Result): Result | undefined {
  try {
    return guess();
  } catch (error) {
    return void unlessVaultError(error);
  }
}
