import { Buffer } from "node:buffer";
import type { Bytes } from "../../../crypto/bytes.ts";
import { S3Error } from "../errors.ts";

/** By S3's name for each: the runtime's name, and for a CRC its polynomial with the bits reversed. */
const ALGORITHMS = {
  CRC32: { digest: "crc32", polynomial: 0xedb88320n },
  CRC32C: { digest: "crc32c", polynomial: 0x82f63b78n },
  CRC64NVME: { digest: "crc64nvme", polynomial: 0x9a6c9329ac4bc9b5n },
  SHA1: { digest: "SHA-1", polynomial: undefined },
  SHA256: { digest: "SHA-256", polynomial: undefined },
};

export type Algorithm = keyof typeof ALGORITHMS;
export const ALGORITHM_NAMES = Object.keys(ALGORITHMS) as Algorithm[];

export const headerOf = (algorithm: string) => `x-amz-checksum-${algorithm.toLowerCase()}`;

export function algorithmNamed(name: string): Algorithm {
  const algorithm = ALGORITHM_NAMES.find((known) => known === name.toUpperCase());
  if (algorithm) return algorithm;
  throw new S3Error("InvalidRequest", `A checksum's algorithm must be one of ${ALGORITHM_NAMES.join(", ")}`);
}

type DigestStream = WritableStream<Bytes> & { digest: Promise<ArrayBuffer> };

/** The runtime's own streaming hash, which also knows the CRCs. */
export class Checksummer {
  readonly #stream: DigestStream;
  readonly #writer: WritableStreamDefaultWriter<Bytes>;

  constructor(algorithm: Algorithm) {
    const { DigestStream } = crypto as unknown as { DigestStream: new (name: string) => DigestStream };
    this.#stream = new DigestStream(ALGORITHMS[algorithm].digest);
    // A body that fails leaves the stream unfinished, and the runtime rejects this when it drops it.
    this.#stream.digest.catch(() => {});
    this.#writer = this.#stream.getWriter();
  }

  add(bytes: Bytes): Promise<void> {
    return this.#writer.write(bytes);
  }

  /** In base64. */
  async finish(): Promise<string> {
    await this.#writer.close();
    return Buffer.from(await this.#stream.digest).toString("base64");
  }
}

export function checksumOf(algorithm: Algorithm, bytes: Bytes): Promise<string> {
  const checksummer = new Checksummer(algorithm);
  return checksummer.add(bytes).then(() => checksummer.finish());
}

/** Whether the checksum of a whole can be had from those of its parts. */
export const isCrc = (algorithm: Algorithm) => ALGORITHMS[algorithm].polynomial !== undefined;

/**
 * The CRC of the parts laid end to end. A CRC is a remainder of polynomials, so putting n bytes after a part multiplies
 * its CRC by x^(8n), and the next part's is then added.
 */
export function joinCrcs(algorithm: Algorithm, parts: readonly { checksum: string; size: number }[]): string {
  const { polynomial = 0n } = ALGORITHMS[algorithm];
  const bits = polynomial.toString(2).length;
  const one = 1n << BigInt(bits - 1);
  function multiply(a: bigint, b: bigint): bigint {
    let product = 0n;
    for (let term = one, shifted = b; term > 0n; term >>= 1n) {
      if (a & term) product ^= shifted;
      shifted = shifted & 1n ? (shifted >> 1n) ^ polynomial : shifted >> 1n;
    }
    return product;
  }
  // Nearly all the parts of an upload have one size.
  const shifts = new Map([
    [0, one],
    [1, one >> 8n],
  ]);
  function shiftFor(sizeBytes: number): bigint {
    let shift = shifts.get(sizeBytes);
    if (shift === undefined) {
      const half = shiftFor(Math.floor(sizeBytes / 2));
      shift = multiply(multiply(half, half), shiftFor(sizeBytes % 2));
      shifts.set(sizeBytes, shift);
    }
    return shift;
  }
  let crc = 0n;
  for (const { checksum, size } of parts) {
    crc = multiply(shiftFor(size), crc) ^ BigInt(`0x${Buffer.from(checksum, "base64").toString("hex")}`);
  }
  return Buffer.from(crc.toString(16).padStart(bits / 4, "0"), "hex").toString("base64");
}
