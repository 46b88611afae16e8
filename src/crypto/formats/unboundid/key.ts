import { equalBytes } from "@noble/ciphers/utils.js";
import { hmac } from "@noble/hashes/hmac.js";
import { BLOCK_BYTES, findAlgorithm, KEY_LENGTHS } from "../../aes/parameters.ts";
import { type Bytes, concatBytes, utf8, viewOf } from "../../bytes.ts";
import { HASHES, type Hash, pbkdf2 } from "../../derive.ts";
import { CryptoError } from "../../errors.ts";
import { malformed } from "./ber.ts";
import { macInput, type UnboundIdHeader } from "./header.ts";

type Fields = Omit<UnboundIdHeader, "mac">;

/** A header object that is used again, as `reuse` is for, is not derived from again. */
const unlocked = new WeakMap<UnboundIdHeader, { inputs: Bytes; key: Bytes }>();

/** The key, which serves for both AES and the MAC. Whatever would make it useless is refused before the work. */
export function deriveKey(header: Fields, passphrase: Bytes): Promise<Bytes> {
  const hash = hashIn(header.keyFactoryAlgorithm, "PBKDF2WithHmac");
  hashIn(header.macAlgorithm, "Hmac");
  const { mode } = findAlgorithm(header.transformation);
  if ((mode !== "cbc" && mode !== "ctr") || !KEY_LENGTHS.includes(header.keyBits / 8)) {
    throw new CryptoError(
      "unsupported",
      `the header asks for ${header.transformation} with a ${header.keyBits}-bit key`,
    );
  }
  if (header.iv.length !== BLOCK_BYTES) throw malformed(`its IV has ${header.iv.length} bytes, not ${BLOCK_BYTES}`);
  return pbkdf2(passphrase, { hash, salt: viewOf(header.salt), iterations: header.iterations }, header.keyBits / 8);
}

export function computeMac(header: Fields, key: Bytes): Bytes {
  return hmac(HASHES[hashIn(header.macAlgorithm, "Hmac")], key, macInput(header));
}

/** The key of a header from elsewhere, once its MAC is found right. */
export async function unlock(header: UnboundIdHeader, passphrase: Bytes): Promise<Bytes> {
  const fields = macInput(header);
  const inputs = concatBytes([utf8(`${fields.length}:`), fields, passphrase]);
  const known = unlocked.get(header);
  const key = known && equalBytes(known.inputs, inputs) ? known.key : await deriveKey(header, passphrase);
  if (!equalBytes(computeMac(header, key), header.mac)) {
    throw new CryptoError("wrong_passphrase", "the passphrase is wrong, or the header was changed");
  }
  unlocked.set(header, { inputs, key });
  return key;
}

function hashIn(javaName: string, prefix: string): Hash {
  const bits = new RegExp(`^${prefix}SHA(1|256|384|512)$`, "i").exec(javaName)?.[1];
  if (bits) return `SHA-${bits}` as Hash;
  throw new CryptoError(
    "unsupported",
    `the header asks for ${JSON.stringify(javaName.slice(0, 64))}, which is not supported`,
  );
}
