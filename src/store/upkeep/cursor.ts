import { Buffer } from "node:buffer";
import type * as z from "zod";
import { VaultError } from "../errors.ts";

/** Where a batch of upkeep stopped, as text that needs no escaping in a URL. */
export function encodeCursor(state: unknown): string {
  return Buffer.from(JSON.stringify(state)).toString("base64url");
}

export function decodeCursor<State>(schema: z.ZodType<State>, after: string | undefined): State | undefined {
  if (after === undefined) return undefined;
  try {
    return schema.parse(JSON.parse(Buffer.from(after, "base64url").toString()));
  } catch {
    throw new VaultError("invalid_request", '"after" must be the "next" of this route\'s previous answer');
  }
}
