import type { Bytes } from "../bytes.ts";

/** One message through one AES mode. Lengths are checked above it, so `final` can fail only on padding or a tag. */
export interface Engine {
  update(input: Bytes): Bytes | Promise<Bytes>;
  /** The last of the output, or `undefined` if the padding or the tag is wrong. Only GCM decryption is given a tag. */
  final(tag: Bytes): Bytes | undefined | Promise<Bytes | undefined>;
}
