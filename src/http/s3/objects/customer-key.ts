/** SSE-C. The client's key protects the file, just as `File-Key` does on the API. */
import { createHash } from "node:crypto";
import type { Bytes } from "../../../crypto/bytes.ts";
import { KEY_BYTES } from "../../../crypto/keys/wrap.ts";
import type { WrappedFileKey } from "../../../store/content/content.ts";
import type { ContentKeys } from "../../../store/content/keys.ts";
import { unlock } from "../../../store/content/unlock.ts";
import { parseBase64 } from "../../../store/encoding.ts";
import type { Store } from "../../../store/store.ts";
import { S3Error } from "../errors.ts";
import type { S3Request } from "../request.ts";

const OWN = "x-amz-server-side-encryption-customer-";
const OF_SOURCE = "x-amz-copy-source-server-side-encryption-customer-";

export type CustomerKey = { key: Bytes };

const md5Of = (key: Bytes) => createHash("md5").update(key).digest("base64");

function keyIn({ headers }: S3Request, prefix: string): CustomerKey | undefined {
  const [algorithm, text, md5] = ["algorithm", "key", "key-md5"].map((name) => headers.get(prefix + name));
  if (algorithm === undefined && text === undefined && md5 === undefined) return undefined;
  const refuse = (name: string, wanted: string) => new S3Error("InvalidArgument", `${prefix}${name} must be ${wanted}`);
  if (algorithm !== "AES256") throw refuse("algorithm", "AES256");
  const key = parseBase64(text ?? "");
  if (key?.length !== KEY_BYTES) throw refuse("key", `${KEY_BYTES} bytes in base64`);
  if (md5 !== md5Of(key)) throw refuse("key-MD5", "the MD5 of the key, in base64");
  return { key };
}

export const customerKeyOf = (request: S3Request) => keyIn(request, OWN);
export const sourceKeyOf = (request: S3Request) => keyIn(request, OF_SOURCE);

/** Tells the client how its object is encrypted. */
export function encryptionHeaders(secret: CustomerKey | undefined): Record<string, string> {
  if (!secret) return { "x-amz-server-side-encryption": "AES256" };
  return { [`${OWN}algorithm`]: "AES256", [`${OWN}key-md5`]: md5Of(secret.key) };
}

/** A key for a content that has none is refused, or its sender would believe that it guards something. */
export function refuseNeedlessKey(content: WrappedFileKey, secret: CustomerKey | undefined): void {
  if (secret && content.protection === null) {
    throw new S3Error("InvalidRequest", "This was stored without SSE-C; leave the customer key out");
  }
}

export function unlockWith(
  store: Store,
  content: WrappedFileKey,
  secret: CustomerKey | undefined,
): Promise<ContentKeys> {
  refuseNeedlessKey(content, secret);
  return unlock(store, content, secret);
}
