/** Signature Version 4, as S3 uses it: the path is encoded once and is never normalised. */
import { Buffer } from "node:buffer";
import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { S3Error } from "../errors.ts";
import { decode, encode, type S3Request } from "../request.ts";
import { ALGORITHM, type Claim } from "./claim.ts";

export const UNSIGNED_PAYLOAD = "UNSIGNED-PAYLOAD";

const sha256Hex = (text: string) => createHash("sha256").update(text).digest("hex");
export const EMPTY_SHA256 = sha256Hex("");

/** A signed header that a proxy or the runtime uses up, with the value that it must have had. */
const REMOVED_IN_TRANSIT = new Map([
  ["expect", "100-continue"],
  ["transfer-encoding", "chunked"],
  ["content-length", "0"],
]);

/** Checks the signatures of one request, and then of its body's chunks, each of which covers the one before. */
export class Signer {
  readonly #key: Buffer;
  readonly #claim: Claim;
  #previous: string;

  constructor(secret: string, claim: Claim) {
    let key = Buffer.from(`AWS4${secret}`);
    for (const part of claim.scope.split("/")) key = createHmac("sha256", key).update(part).digest();
    this.#key = key;
    this.#claim = claim;
    this.#previous = claim.signature;
  }

  #matches(signature: string, algorithm: string, lines: string[]): boolean {
    const text = [algorithm, this.#claim.timestamp, this.#claim.scope, ...lines].join("\n");
    const [given, wanted] = [
      Buffer.from(signature),
      Buffer.from(createHmac("sha256", this.#key).update(text).digest("hex")),
    ];
    return given.length === wanted.length && timingSafeEqual(given, wanted);
  }

  signs(canonicalRequest: string): boolean {
    return this.#matches(this.#claim.signature, ALGORITHM, [sha256Hex(canonicalRequest)]);
  }

  requireChunk(signature: string, chunkSha256: string): void {
    this.#requireNext(signature, "PAYLOAD", [EMPTY_SHA256, chunkSha256]);
  }

  requireTrailer(signature: string, trailer: string): void {
    this.#requireNext(signature, "TRAILER", [sha256Hex(trailer)]);
  }

  #requireNext(signature: string, kind: string, hashes: string[]): void {
    if (!this.#matches(signature, `${ALGORITHM}-${kind}`, [this.#previous, ...hashes])) {
      throw new S3Error("SignatureDoesNotMatch", "A chunk of the body does not match its signature; send it again");
    }
    this.#previous = signature;
  }
}

/** What a sound signature says about the body, which is yet to be held to it. */
export interface Envelope {
  /** The body's hash, or the name of the way that it is sent. */
  payloadHash: string;
  signer: Signer;
}

function payloadHashOf({ raw, query }: S3Request, claim: Claim): string {
  const header = raw.headers.get("X-Amz-Content-Sha256");
  if (!claim.presigned) return header ?? EMPTY_SHA256;
  const signed = claim.signedHeaders.includes("x-amz-content-sha256") ? header : undefined;
  return query.get("X-Amz-Content-Sha256") ?? signed ?? UNSIGNED_PAYLOAD;
}

function canonicalQuery({ pairs }: S3Request): string {
  return pairs
    .filter(([name]) => name !== "X-Amz-Signature")
    .map(([name, value]) => [encode(name), encode(value)] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map((pair) => pair.join("="))
    .join("&");
}

/** The values that a signed header may have had when it left the client, the likeliest first. */
function valuesOf(request: S3Request, name: string): string[] {
  const { headers, url } = request.raw;
  if (name === "host") return [headers.get(name) ?? new URL(url).host, new URL(request.origin).host];
  if (name === "accept-encoding") return [request.acceptEncoding, "identity", "gzip"];
  return [headers.get(name) ?? REMOVED_IN_TRANSIT.get(name) ?? ""];
}

function canonicalHeaders(request: S3Request, names: readonly string[]): string[] {
  let texts = [""];
  for (const name of names) {
    const values = new Set(valuesOf(request, name).map((value) => value.replace(/[ \t]+/g, " ")));
    texts = texts.flatMap((text) => [...values].map((value) => `${text}${name}:${value}\n`));
  }
  // The runtime joins a repeated header with ", " and a signer with ",".
  const rejoined = texts.map((text) => text.replace(/^x-amz-.*/gm, (line) => line.replaceAll(", ", ",")));
  return [...new Set([...texts, ...rejoined])];
}

/** Throws unless the holder of `secret` signed the request. */
export function verify(request: S3Request, claim: Claim, secret: string): Envelope {
  const signer = new Signer(secret, claim);
  const { sentPath, raw } = request;
  const [query, names, hash] = [canonicalQuery(request), claim.signedHeaders.join(";"), payloadHashOf(request, claim)];
  // A proxy may have changed which characters are escaped, and a few clients sign an unusual spelling as they send it.
  const paths = new Set([sentPath.replace(/[^/]+/g, (segment) => encode(decode(segment))), sentPath]);
  for (const path of paths) {
    for (const headers of canonicalHeaders(request, claim.signedHeaders)) {
      if (signer.signs([raw.method, path, query, headers, names, hash].join("\n")))
        return { payloadHash: hash, signer };
    }
  }
  const causes = 'check the secret key, that no proxy changes Host, and that the key has no "." or ".." segment';
  throw new S3Error("SignatureDoesNotMatch", `The signature does not match; ${causes}`);
}
