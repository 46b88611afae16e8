/** A request's body in any of SigV4's forms, held to every hash that came with it. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import type { Bytes } from "../../../crypto/bytes.ts";
import type { ContentHashes } from "../../../store/content/attributes.ts";
import type { Body } from "../../../store/content/incoming.ts";
import { parseBase64 } from "../../../store/encoding.ts";
import { bodyAsSent } from "../../body.ts";
import { S3Error } from "../errors.ts";
import { type S3Request, wholeNumberIn } from "../request.ts";
import { EMPTY_SHA256, type Envelope, UNSIGNED_PAYLOAD } from "../signature/verify.ts";
import { type Algorithm, algorithmNamed, Checksummer, checksumOf, headerOf } from "./checksums.ts";
import { ChunkedDecoder } from "./chunked.ts";

/** Whether the chunks are signed, by the value of `x-amz-content-sha256`. restic gives no other sign of framing. */
const CHUNKED = new Map([
  ["STREAMING-UNSIGNED-PAYLOAD-TRAILER", false],
  ["STREAMING-AWS4-HMAC-SHA256-PAYLOAD", true],
  ["STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER", true],
]);

export interface HashedBody extends Body {
  /** Throws until `chunks` has ended well. */
  hashes(): ContentHashes;
}

/** The checksum that a request announces. It has no value yet if that comes in the trailer, or not at all. */
export interface AnnouncedChecksum {
  algorithm: Algorithm;
  value?: string;
  inTrailer?: boolean;
}

export async function announcedChecksum({ headers, query }: S3Request): Promise<AnnouncedChecksum | undefined> {
  const announced: AnnouncedChecksum[] = [];
  for (const [name, value] of headers) {
    const named = /^x-amz-checksum-(?!(?:algorithm|mode|type)$)(.*)/.exec(name)?.[1];
    if (named === undefined) continue;
    // One that cannot be checked is refused, since its sender would believe that it had been.
    const algorithm = algorithmNamed(named);
    // The JavaScript SDK presigns with the checksum of a body that it has not seen, which is that of no bytes.
    const unseen = query.has(name) && value === (await checksumOf(algorithm, new Uint8Array()));
    announced.push(unseen ? { algorithm } : { algorithm, value });
  }
  const trailer = headers.get("x-amz-trailer");
  if (trailer) announced.push({ algorithm: algorithmNamed(trailer.replace(/^x-amz-checksum-/i, "")), inTrailer: true });
  if (announced.length > 1) throw new S3Error("InvalidRequest", "A request may have only one x-amz-checksum- value");
  const named = headers.get("x-amz-sdk-checksum-algorithm");
  return announced[0] ?? (named ? { algorithm: algorithmNamed(named) } : undefined);
}

function contentMd5Of({ headers }: S3Request): string | undefined {
  const header = headers.get("content-md5");
  if (header === undefined) return undefined;
  const md5 = parseBase64(header);
  if (md5?.length === 16) return Buffer.from(md5).toString("hex");
  throw new S3Error("InvalidDigest", "Content-MD5 must give the 16 bytes of the hash in base64");
}

/** Adds the MD5, and a checksum if one is wanted, to bytes on their way in. `check` may still refuse them. */
export function hashed(
  body: Body,
  algorithm: Algorithm | undefined,
  check?: (hashes: ContentHashes) => void,
): HashedBody {
  let found: ContentHashes | undefined;
  async function* chunks(): AsyncGenerator<Bytes> {
    const md5 = createHash("md5");
    const checksummer = algorithm && new Checksummer(algorithm);
    let size = 0;
    for await (const chunk of body.chunks) {
      size += chunk.length;
      md5.update(chunk);
      await checksummer?.add(chunk);
      yield chunk;
    }
    const checksum = algorithm && checksummer && { algorithm, value: await checksummer.finish() };
    const hashes = { size, etag: md5.digest("hex"), checksum };
    check?.(hashes);
    found = hashes;
  }
  return {
    chunks: chunks(),
    leastBytes: body.leastBytes,
    hashes() {
      if (!found) throw new Error("the hashes of a body were asked for before its end");
      return found;
    },
  };
}

function whole(request: S3Request, sha256: string): Body {
  const body = bodyAsSent(request.raw);
  if (sha256 === UNSIGNED_PAYLOAD) return body;
  if (!/^[0-9a-f]{64}$/i.test(sha256)) {
    const forms = ["a SHA-256 in hex", UNSIGNED_PAYLOAD, ...CHUNKED.keys()].join(", ");
    throw new S3Error("InvalidArgument", `x-amz-content-sha256 must be one of: ${forms}`);
  }
  async function* chunks(): AsyncGenerator<Bytes> {
    const hash = createHash("sha256");
    for await (const chunk of body.chunks) {
      hash.update(chunk);
      yield chunk;
    }
    if (hash.digest("hex") === sha256.toLowerCase()) return;
    const remedy = sha256 === EMPTY_SHA256 ? "a request with a body must give it" : "send it again";
    throw new S3Error("XAmzContentSHA256Mismatch", `The body does not match x-amz-content-sha256; ${remedy}`);
  }
  return { chunks: chunks(), leastBytes: body.leastBytes };
}

function unframed(request: S3Request, decoder: ChunkedDecoder, trailers: Map<string, string>): Body {
  const name = "x-amz-decoded-content-length";
  const declaredBytes = wholeNumberIn(request.headers.get(name), name);
  const wrongLength = () =>
    new S3Error("IncompleteBody", `The body does not have the ${declaredBytes} bytes of ${name}`);
  async function* chunks(): AsyncGenerator<Bytes> {
    let sizeBytes = 0;
    for await (const framed of bodyAsSent(request.raw).chunks) {
      const data = decoder.push(framed);
      sizeBytes += data.length;
      if (sizeBytes > (declaredBytes ?? sizeBytes)) throw wrongLength();
      yield data;
    }
    for (const [name, value] of decoder.end()) trailers.set(name, value);
    if (sizeBytes < (declaredBytes ?? 0)) throw wrongLength();
  }
  return { chunks: chunks(), leastBytes: declaredBytes ?? 0 };
}

export function payloadOf(
  request: S3Request,
  { payloadHash, signer }: Envelope,
  announced: AnnouncedChecksum | undefined,
): HashedBody {
  const signed = CHUNKED.get(payloadHash);
  const trailers = new Map<string, string>();
  const contentMd5 = contentMd5Of(request);
  const body =
    signed === undefined
      ? whole(request, payloadHash)
      : unframed(request, new ChunkedDecoder(signed ? signer : undefined), trailers);

  return hashed(body, announced?.algorithm, ({ etag: md5, checksum }) => {
    const header = announced && headerOf(announced.algorithm);
    const awaited = announced?.inTrailer ? [header] : [];
    if ([...trailers.keys()].join() !== awaited.join()) {
      throw new S3Error("MalformedTrailerError", "The body's trailer is not the one that x-amz-trailer names");
    }
    const mismatch = (name?: string) => new S3Error("BadDigest", `The body does not match ${name}; send it again`);
    if (contentMd5 !== undefined && contentMd5 !== md5) throw mismatch("Content-MD5");
    const wanted = announced?.value ?? trailers.get(header ?? "");
    if (wanted !== undefined && wanted !== checksum?.value) throw mismatch(header);
  });
}
