import { BLOCK_BYTES } from "../../aes/parameters.ts";
import { aesStage } from "../../aes/stage.ts";
import { checkBetween, checkChoice, copyBytes } from "../../arguments.ts";
import { randomBytes } from "../../bytes.ts";
import { CryptoError } from "../../errors.ts";
import { type Chosen, chooser, type Passphrase, passphraseBytes } from "../../secrets.ts";
import { afterHeader, type CipherStream, deferred, type StreamOptions, streamOf } from "../../stage.ts";
import { malformed } from "./ber.ts";
import {
  encodeUnboundIdHeader,
  macInput,
  measureUnboundIdHeader,
  parseUnboundIdHeader,
  type UnboundIdHeader,
} from "./header.ts";
import { computeMac, deriveKey, unlock } from "./key.ts";

export interface UnboundIdEncryptOptions extends StreamOptions {
  passphrase: Passphrase;
  /** `AES_256` by default. Java's plain constructors write `AES_128`. */
  profile?: "AES_128" | "AES_256";
  /** 100,000 for `AES_128` and 600,000 for `AES_256` by default. */
  iterations?: number;
  keyId?: string;
  /** 16 bytes, random unless given. */
  salt?: Uint8Array;
  /** 16 bytes, random unless given. */
  iv?: Uint8Array;
  /** An earlier header whose settings, salt and key are kept, under a new IV. Its key is derived only once. */
  reuse?: UnboundIdHeader;
  /** Takes the header in place of the stream, which then holds only the body and waits for this to settle. */
  detachHeader?: (header: Uint8Array<ArrayBuffer>) => unknown;
}

export interface UnboundIdDecryptOptions extends StreamOptions {
  passphrase: Chosen<Passphrase, UnboundIdHeader>;
  /** A detached header. The stream is then the body alone. */
  header?: Uint8Array | UnboundIdHeader;
  /** The most work that a header may ask for. 2,000,000 by default. */
  maxIterations?: number;
}

const MAX_ITERATIONS = 2_000_000;
const SALT_BYTES = 16;
const PROFILES = {
  AES_128: { keyFactoryAlgorithm: "PBKDF2WithHmacSHA1", keyBits: 128, macAlgorithm: "HmacSHA256", iterations: 100_000 },
  AES_256: {
    keyFactoryAlgorithm: "PBKDF2WithHmacSHA512",
    keyBits: 256,
    macAlgorithm: "HmacSHA512",
    iterations: 600_000,
  },
};

export function encryptUnboundId(options: UnboundIdEncryptOptions): CipherStream {
  const { reuse, detachHeader } = options;
  const passphrase = passphraseBytes(options.passphrase);
  const fields = fieldsOf(options);
  // Encoding checks each field, so a bad option is refused here and not in the stream.
  macInput(fields);
  const stage = deferred(async (emit) => {
    const key = await (reuse ? unlock(reuse, passphrase) : deriveKey(fields, passphrase));
    await (detachHeader ?? emit)(encodeUnboundIdHeader({ ...fields, mac: computeMac(fields, key) }));
    return aesStage("encrypt", { algorithm: fields.transformation, key, iv: fields.iv });
  });
  return streamOf(stage, options);
}

/** The MAC covers only the header: the format does not detect a changed body. */
export function decryptUnboundId(options: UnboundIdDecryptOptions): CipherStream {
  const maxIterations = checkBetween("maxIterations", options.maxIterations ?? MAX_ITERATIONS, 1);
  const choose = chooser("passphrase", options.passphrase, passphraseBytes);

  async function open(header: UnboundIdHeader) {
    if (header.iterations > maxIterations) {
      const message = `the header asks for ${header.iterations} iterations, and the limit is ${maxIterations}`;
      throw new CryptoError("limit_exceeded", message);
    }
    const key = await unlock(header, await choose(header));
    return aesStage("decrypt", { algorithm: header.transformation, key, iv: header.iv });
  }

  const detached = options.header === undefined ? undefined : checkDetached(options.header);
  const stage = detached
    ? deferred(() => open(detached))
    : afterHeader(measureUnboundIdHeader, (bytes) => open(parseUnboundIdHeader(bytes)));
  return streamOf(stage, options);
}

function fieldsOf(options: UnboundIdEncryptOptions): Omit<UnboundIdHeader, "mac"> {
  const { reuse, keyId = reuse?.keyId } = options;
  const iv = copyBytes("the IV", options.iv ?? randomBytes(BLOCK_BYTES), [BLOCK_BYTES]);
  if (reuse) {
    if ((options.profile ?? options.iterations ?? options.salt) === undefined) return { ...reuse, keyId, iv };
    throw new CryptoError("invalid_argument", "a reused header brings its own profile, iterations and salt");
  }
  const profile = checkChoice("profile", options.profile ?? "AES_256", PROFILES);
  const salt = copyBytes("the salt", options.salt ?? randomBytes(SALT_BYTES), [SALT_BYTES]);
  const iterations = options.iterations ?? profile.iterations;
  return { ...profile, iterations, salt, transformation: "AES/CBC/PKCS5Padding", iv, keyId };
}

function checkDetached(given: Uint8Array | UnboundIdHeader): UnboundIdHeader {
  if (given instanceof Object && "mac" in given) return given;
  const bytes = copyBytes("the header", given);
  if (measureUnboundIdHeader(bytes) < bytes.length) throw malformed("it is detached, so nothing may follow it");
  return parseUnboundIdHeader(bytes);
}
