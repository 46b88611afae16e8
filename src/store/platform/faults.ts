/** What the errors of D1 and R2 mean. Neither has error types, so their messages are all there is to go by. */
import { storageFault, VaultError } from "../errors.ts";

const DAY_MS = 24 * 3600_000;
const R2_LOCKED = "(10069)";

export class DatabaseFull extends VaultError {
  constructor(detail: string, cause?: unknown) {
    super("misconfigured", `The database is full${detail}`, { cause });
  }
}

export class BucketLocked extends VaultError {
  constructor(what: string, cause?: unknown) {
    const remedy = "wait for the lock to end, or remove its rule in the bucket's settings";
    super("storage_refused", `A lock on the R2 bucket forbids ${what}; ${remedy}`, { cause });
  }
}

function outOfCalls(cause: unknown): VaultError | undefined {
  if (!/too many (API requests|subrequests)/i.test(String(cause))) return undefined;
  const detail = "The request needs more calls to D1 and R2 than the Workers plan allows; ask for less at once";
  return new VaultError("storage_refused", detail, { cause });
}

/** A mistake in a statement is given back as it is. What has no known cause is taken for a passing fault. */
export function databaseFault(cause: unknown): unknown {
  const message = String(cause);
  if (/no such (table|column)/.test(message)) {
    return new VaultError("misconfigured", "The database is behind the code; apply the D1 migrations", { cause });
  }
  if (/maximum DB size|SQLITE_FULL|database or disk is full/i.test(message)) {
    return new DatabaseFull("; delete files (a large folder in parts), empty the trash and sweep", cause);
  }
  if (/maximum account storage/i.test(message)) {
    const detail = "The account's D1 databases together are at their storage limit; delete one, or upgrade the plan";
    return new VaultError("storage_refused", detail, { cause });
  }
  const spent = /daily row (read|write) limit/i.exec(message)?.[1];
  if (spent) {
    const detail = `The account has reached D1's daily row ${spent} limit on the free plan; wait until 00:00 UTC, or upgrade the plan`;
    const retryAfterSeconds = Math.ceil((DAY_MS - (Date.now() % DAY_MS)) / 1000);
    return new VaultError("storage_refused", detail, { cause, retryAfterSeconds });
  }
  if (/SQLITE_(ERROR|CONSTRAINT|TOOBIG|MISMATCH)|D1_TYPE_ERROR/.test(message)) return cause;
  return outOfCalls(cause) ?? storageFault("The database did not answer", cause);
}

/** `what` is the kind of call, such as "write". */
export function bucketFault(what: string, cause: unknown): VaultError {
  if (String(cause).includes(R2_LOCKED)) return new BucketLocked(`this ${what}`, cause);
  return outOfCalls(cause) ?? storageFault(`R2 failed a ${what}`, cause);
}
