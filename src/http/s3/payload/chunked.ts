/**
 * The aws-chunked framing: `SIZE[;chunk-signature=HEX]\r\nDATA\r\n` until a size of 0, then any trailers, one a line.
 * Data is passed on as it arrives, before its chunk's signature can be checked. That is safe because the store commits
 * nothing until the body has ended well, and it means that a chunk may be of any size.
 */
import { createHash, type Hash } from "node:crypto";
import { type Bytes, concatBytes } from "../../../crypto/bytes.ts";
import { S3Error } from "../errors.ts";
import type { Signer } from "../signature/verify.ts";

const MAX_LINE_LENGTH = 256;
const MAX_TRAILER_LINES = 8;
const NEWLINE = 0x0a;
const TRAILER_SIGNATURE = "x-amz-trailer-signature";

const malformed = (why: string) => new S3Error("InvalidRequest", `The aws-chunked body is malformed: ${why}`);

export class ChunkedDecoder {
  readonly #signer: Signer | undefined;
  readonly #trailers = new Map<string, string>();
  #next: "size" | "end of chunk" | "trailer" = "size";
  #line = "";
  #trailerLines = 0;
  #leftBytes = 0;
  #signed: { signature: string; hash: Hash } | undefined;

  /** With a signer, every chunk and any trailers must be signed. */
  constructor(signer: Signer | undefined) {
    this.#signer = signer;
  }

  /** The data among the next bytes, in one piece that keeps little else in memory. */
  push(bytes: Bytes): Bytes {
    const runs: Bytes[] = [];
    for (let at = 0; at < bytes.length; ) {
      if (this.#leftBytes > 0) {
        const run = bytes.subarray(at, at + this.#leftBytes);
        this.#signed?.hash.update(run);
        this.#leftBytes -= run.length;
        runs.push(run);
        at += run.length;
        continue;
      }
      const newline = bytes.indexOf(NEWLINE, at);
      const end = newline < 0 ? bytes.length : newline;
      if (this.#line.length + end - at > MAX_LINE_LENGTH) throw malformed(`its next ${this.#next} is too long`);
      this.#line += String.fromCharCode(...bytes.subarray(at, end));
      if (newline >= 0) this.#endLine();
      at = end + 1;
    }
    const data = concatBytes(runs);
    return data.length < data.buffer.byteLength / 2 ? data.slice() : data;
  }

  /** Throws unless the body is whole, and gives its trailers. */
  end(): ReadonlyMap<string, string> {
    if (this.#next !== "trailer") throw new S3Error("IncompleteBody", "The body ends before its last chunk");
    if (this.#line !== "") this.#endLine();
    const signature = this.#trailers.get(TRAILER_SIGNATURE) ?? "";
    if (this.#signer && this.#trailers.size > 0) {
      this.#trailers.delete(TRAILER_SIGNATURE);
      this.#signer.requireTrailer(signature, [...this.#trailers].map(([name, value]) => `${name}:${value}\n`).join(""));
    }
    return this.#trailers;
  }

  #endLine(): void {
    const line = this.#line;
    this.#line = "";
    if (this.#next === "size") this.#beginChunk(line);
    else if (this.#next === "trailer") this.#addTrailer(line);
    else if (line === "\r") this.#endChunk("size");
    else throw malformed("a chunk is longer than its size");
  }

  #beginChunk(line: string): void {
    const [, size, signature] = /^([0-9a-fA-F]{1,12})(?:;chunk-signature=([0-9a-f]{64}))?\r$/.exec(line) ?? [];
    if (size === undefined) throw malformed("a chunk does not begin with its size");
    if (!this.#signer !== !signature) throw malformed(`a chunk has ${signature ? "a" : "no"} signature`);
    this.#leftBytes = Number.parseInt(size, 16);
    this.#signed = signature ? { signature, hash: createHash("sha256") } : undefined;
    if (this.#leftBytes > 0) this.#next = "end of chunk";
    else this.#endChunk("trailer");
  }

  #endChunk(next: "size" | "trailer"): void {
    if (this.#signed) this.#signer?.requireChunk(this.#signed.signature, this.#signed.hash.digest("hex"));
    this.#next = next;
  }

  /** Clients differ in how they end these lines, and in the empty ones that they put between. */
  #addTrailer(line: string): void {
    const [, name, value = ""] = /^([\w-]+): ?([!-~]*)\r?$/.exec(line) ?? [];
    const sound = name === undefined ? /^\r?$/.test(line) : !this.#trailers.has(name.toLowerCase());
    if (!sound || ++this.#trailerLines > MAX_TRAILER_LINES) {
      throw new S3Error("MalformedTrailerError", "What follows the last chunk is not a list of trailers");
    }
    if (name !== undefined) this.#trailers.set(name.toLowerCase(), value);
  }
}
