import { createHash } from "node:crypto";
import type { Bytes } from "../crypto/bytes.ts";
import type { Body } from "../store/content/incoming.ts";
import { Pace } from "../store/content/pace.ts";
import { parseBase64 } from "../store/encoding.ts";
import { VaultError } from "../store/errors.ts";

/**
 * workerd's default reader hands out 4 KiB at a time, and a turn through JavaScript for each is many times slower
 * than this. A read that fails drops what it had, so its size also bounds what a cut-off upload loses.
 */
const TURNS = { shortBytes: 128 * 1024, longBytes: 512 * 1024 };

/** The runtime itself reads and drops this much of a body that nobody wanted. */
const DISCARDED_BYTES = 32 * 1024;

const gates = new WeakMap<Request, () => Promise<void>>();
const readToEnd = new WeakSet<Request>();

const DIGEST_BYTES = { sha1: 20, sha256: 32, sha512: 64 };

/** A hash that the body must have. */
export interface Digest {
  algorithm: keyof typeof DIGEST_BYTES;
  expected: Bytes;
  code: "digest_mismatch" | "checksum_mismatch";
  header: string;
}

export function parseDigest(base64: string, about: Omit<Digest, "expected">): Digest {
  const expected = parseBase64(base64);
  const sizeBytes = DIGEST_BYTES[about.algorithm];
  if (expected?.length === sizeBytes) return { ...about, expected };
  throw new VaultError("invalid_request", `${about.header} must give the ${sizeBytes} bytes of the hash in base64`);
}

/** RFC 9530. One that cannot be checked is refused, since its sender would believe that it had been. */
function contentDigestOf(request: Request): Digest | undefined {
  const header = "Content-Digest";
  const value = request.headers.get(header);
  if (value === null) return undefined;
  const [, bits, base64 = ""] = /(?:^|,)\s*sha-(256|512)=:([^:]*):/i.exec(value) ?? [];
  if (!bits) throw new VaultError("invalid_request", `${header} must have the form sha-256=:BASE64: (or sha-512)`);
  return parseDigest(base64, { algorithm: bits === "256" ? "sha256" : "sha512", code: "digest_mismatch", header });
}

/** Refuses an encoding that would make the stored bytes differ from the file the user meant. */
export function refuseEncodings(header: (name: string) => string | null | undefined): void {
  for (const name of ["Content-Encoding", "Content-Transfer-Encoding"]) {
    const value = header(name.toLowerCase())?.trim();
    if (!value || /^(identity|binary|7bit|8bit)$/i.test(value)) continue;
    const detail = `${name} ${JSON.stringify(value.slice(0, 40))} is not supported; send the bytes as they are`;
    throw new VaultError("unsupported_media_type", detail);
  }
}

/** A body that another part of the Worker has made, as when the routes are mounted, may not be a byte stream. */
function readerOf(stream: ReadableStream<Bytes>): (sizeBytes: number) => Promise<Bytes | undefined> {
  let reader: ReadableStreamBYOBReader;
  try {
    reader = stream.getReader({ mode: "byob" });
  } catch {
    const plain = stream.getReader();
    return async () => (await plain.read()).value;
  }
  return async (sizeBytes) => {
    const { done, value } = await reader.read(new Uint8Array(sizeBytes), { min: sizeBytes });
    if (!value || (done && value.length === 0)) return undefined;
    // A short chunk must not keep a whole buffer alive: the store counts only its length.
    return value.length < sizeBytes / 2 ? value.slice() : value;
  };
}

async function* chunksOf(
  request: Request,
  declaredBytes: number | undefined,
  digests: Digest[],
): AsyncGenerator<Bytes> {
  await gates.get(request)?.();
  const hashes = digests.map((digest) => ({ ...digest, hash: createHash(digest.algorithm) }));
  const read = request.body && readerOf(request.body);
  const pace = new Pace(TURNS);
  let receivedBytes = 0;
  const cutOff = (cause?: unknown) =>
    new VaultError("body_incomplete", `The body was cut short after ${receivedBytes} bytes; send it again`, { cause });

  try {
    for (;;) {
      // Reads end on round positions, so that pieces do. The one past a declared length only has to see the end.
      const turnBytes = pace.nextTurnBytes();
      const leftBytes = Math.max(0, (declaredBytes ?? Number.POSITIVE_INFINITY) - receivedBytes);
      const sizeBytes = Math.min(turnBytes - (receivedBytes % turnBytes), leftBytes + 1);
      const chunk = await read?.(sizeBytes).catch((error) => Promise.reject(cutOff(error)));
      if (!chunk) break;
      receivedBytes += chunk.length;
      for (const { hash } of hashes) hash.update(chunk);
      yield chunk;
    }
  } finally {
    pace.end();
  }
  readToEnd.add(request);
  if (receivedBytes < (declaredBytes ?? 0)) throw cutOff();
  for (const { hash, expected, code, header } of hashes) {
    if (!hash.digest().equals(expected)) throw new VaultError(code, `The body does not match ${header}; send it again`);
  }
}

function declaredBytesOf({ headers }: Request): number | undefined {
  const length = headers.has("Transfer-Encoding") ? null : headers.get("Content-Length");
  return length !== null && /^\d+$/.test(length) ? Number(length) : undefined;
}

/** Nothing of the body is read before `gate` has passed, so until then the request can still be begun again. */
export function holdBody(request: Request, gate: () => Promise<void>): void {
  gates.set(request, gate);
}

/** Whether the client may still be sending. */
export function hasUnreadBody(request: Request): boolean {
  if (!request.body || readToEnd.has(request)) return false;
  return (declaredBytesOf(request) ?? Number.POSITIVE_INFINITY) > DISCARDED_BYTES;
}

/** For a protocol that stores a body's encoding along with it, and has hashes of its own. */
export function bodyAsSent(request: Request): Body {
  const declaredBytes = declaredBytesOf(request);
  return { chunks: chunksOf(request, declaredBytes, []), leastBytes: declaredBytes ?? 0 };
}

/** A request's body, which throws at its end if it does not match its `Content-Digest` or `checksum`. */
export function bodyOf(request: Request, checksum?: Digest): Body & { checked: boolean } {
  refuseEncodings((name) => request.headers.get(name));
  const digests = [contentDigestOf(request), checksum].filter((digest) => digest !== undefined);
  const declaredBytes = declaredBytesOf(request);
  return {
    chunks: chunksOf(request, declaredBytes, digests),
    leastBytes: declaredBytes ?? 0,
    checked: digests.length > 0,
  };
}
