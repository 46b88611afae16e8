// Trying a secret on the start of the data, to tell which reading of it is right.
import { deflateRawSync } from "node:zlib";
import { type CipherStream, CryptoError } from "../../crypto/index.ts";

/** More than the first segment of Tink's largest stock template. */
export const SAMPLE_BYTES = 1024 * 1024 + 1024;
const JUDGED_BYTES = 64 * 1024;

export interface Sample {
  bytes: Uint8Array;
  /** The data ends here, so its padding or its tag can be checked too. */
  isWhole: boolean;
}

export type Decrypting = Pick<CipherStream, "readable" | "writable">;

/** A wrong key gives random bytes. Those never compress, and 16 of them are plain text once in five million times. */
function looksMeaningful(plaintext: Buffer): boolean {
  const start = plaintext.subarray(0, JUDGED_BYTES);
  const isText = start.length >= 16 && /^[ -~\t\r\n]+$/.test(start.toString("latin1"));
  return isText || deflateRawSync(start).length < start.length;
}

export async function trySample(cipher: CipherStream, sample: Sample): Promise<"right" | "wrong" | "unknown"> {
  const parts: Uint8Array[] = [];
  const writer = cipher.writable.getWriter();
  const reading = cipher.readable.pipeTo(new WritableStream({ write: (part) => void parts.push(part) }));
  reading.catch(() => {});
  try {
    await writer.write(sample.bytes);
    // The second write is taken only once everything that the first one gave has been read.
    await (sample.isWhole ? Promise.all([writer.close(), reading]) : writer.write(new Uint8Array()));
  } catch (error) {
    if (error instanceof CryptoError) return "wrong";
    throw error;
  }
  return looksMeaningful(Buffer.concat(parts)) ? "right" : "unknown";
}

/** Holds the data back until there is a sample of it, and then puts all of it through the cipher that `choose` gives. */
export function afterSample(choose: (sample: Sample) => Promise<CipherStream>): Decrypting {
  const [input, output] = [new TransformStream<Uint8Array, Uint8Array>(), new TransformStream()];
  async function run(): Promise<void> {
    const parts: Uint8Array[] = [];
    let sizeBytes = 0;
    for await (const part of input.readable.values({ preventCancel: true })) {
      parts.push(part);
      sizeBytes += part.length;
      if (sizeBytes >= SAMPLE_BYTES) break;
    }
    const bytes = Buffer.concat(parts);
    const cipher = await choose({ bytes, isWhole: sizeBytes < SAMPLE_BYTES });
    const rest = new TransformStream<Uint8Array, Uint8Array>({ start: (controller) => controller.enqueue(bytes) });
    // From here on a failure travels along the pipe, both ways.
    input.readable
      .pipeThrough(rest)
      .pipeThrough(cipher)
      .pipeTo(output.writable)
      .catch(() => {});
  }
  run().catch((error) => Promise.allSettled([output.writable.abort(error), input.readable.cancel(error)]));
  return { writable: input.writable, readable: output.readable };
}
