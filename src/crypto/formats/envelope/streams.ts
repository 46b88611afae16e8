// Seekvault's own format: a header, then a Tink stream that has the header as its associated data.
import { equalBytes } from "@noble/ciphers/utils.js";
import { checkBetween, copyBytes } from "../../arguments.ts";
import { type Bytes, randomBytes, utf8, viewOf } from "../../bytes.ts";
import { hkdf, scrypt } from "../../derive.ts";
import { CryptoError } from "../../errors.ts";
import type { PositionedReader } from "../../positioned-reader.ts";
import { type Chosen, chooser } from "../../secrets.ts";
import { readHeader, sourceAfter } from "../../sources/read.ts";
import type { RandomAccessSource } from "../../sources/source.ts";
import {
  afterHeader,
  type CipherStream,
  deferred,
  joined,
  prefixed,
  type StreamOptions,
  streamOf,
} from "../../stage.ts";
import { newTinkHeader } from "../../tink/cipher.ts";
import { TinkLayout } from "../../tink/layout.ts";
import { openTink } from "../../tink/reader.ts";
import { openingStage, sealingStage } from "../../tink/stages.ts";
import { encodeKeyId } from "../text.ts";
import {
  type EnvelopeHeader,
  encodeEnvelopeHeader,
  KEY_CHECK_BYTES,
  MAX_KEY_ID_BYTES,
  MAX_SEGMENT_BYTES,
  MIN_SEGMENT_BYTES,
  measureEnvelopeHeader,
  parseEnvelopeHeader,
  SALT_BYTES,
} from "./header.ts";

/** A key of 32 bytes, or a passphrase, which is compared in Unicode NFC. */
export type EnvelopeEncryptOptions = (
  | { key: Uint8Array; passphrase?: undefined }
  | { passphrase: string; key?: undefined }
) & {
  /** A label of up to 255 bytes, stored in the clear. */
  keyId?: string;
  /** From 128 to 8 MiB. 65,536 by default. */
  segmentBytes?: number;
};

/** The header says which of the two is needed, and only that one is used. */
export interface EnvelopeDecryptOptions {
  key?: Chosen<Uint8Array, EnvelopeHeader>;
  passphrase?: Chosen<string, EnvelopeHeader>;
}

const KEY_BYTES = 32;
/** 16 MiB of memory, so that a Worker can open what any other runtime wrote. */
const SCRYPT = { logN: 14, r: 8, p: 5 };

export function encryptEnvelope(options: EnvelopeEncryptOptions & StreamOptions): CipherStream {
  const { keyId = "", segmentBytes = 65_536, passphrase } = options;
  if ((options.key === undefined) === (passphrase === undefined) || passphrase === "") {
    throw new CryptoError("invalid_argument", "give either a key or a passphrase that is not empty");
  }
  checkBetween("the segment size", segmentBytes, MIN_SEGMENT_BYTES, MAX_SEGMENT_BYTES);
  encodeKeyId(keyId, MAX_KEY_ID_BYTES);
  const secret = passphrase === undefined ? keyBytes(options.key) : normalisedBytes(passphrase);
  const fields = { keyId, segmentBytes, salt: randomBytes(SALT_BYTES), ...(passphrase && { scrypt: SCRYPT }) };
  const stage = deferred(async () => {
    const { key, keyCheck } = await derive(secret, fields);
    const header = encodeEnvelopeHeader({ ...fields, keyCheck });
    const layout = new TinkLayout({ segmentBytes });
    return prefixed(header.slice(), joined(sealingStage(layout, key, newTinkHeader(layout), header)));
  });
  return streamOf(stage, options);
}

/** No plaintext leaves before its segment's tag is checked. */
export function decryptEnvelope(options: EnvelopeDecryptOptions & StreamOptions): CipherStream {
  const unlock = unlocker(options);
  const stage = afterHeader(measureEnvelopeHeader, async (header) => {
    const { key, segmentBytes } = await unlock(header);
    return openingStage(new TinkLayout({ segmentBytes }), key, header);
  });
  return streamOf(stage, options);
}

/** Reads an envelope from any position, as `openTink` does. */
export async function openEnvelope(
  source: RandomAccessSource,
  options: EnvelopeDecryptOptions,
): Promise<PositionedReader> {
  const unlock = unlocker(options);
  const header = await readHeader(source, measureEnvelopeHeader);
  return openTink(sourceAfter(source, header.length), { ...(await unlock(header)), associatedData: header });
}

function unlocker(options: EnvelopeDecryptOptions): (header: Bytes) => Promise<{ key: Bytes; segmentBytes: number }> {
  const chooseKey = chooser<Uint8Array, EnvelopeHeader>("key", options.key, keyBytes);
  const choosePassphrase = chooser("passphrase", options.passphrase, normalisedBytes);
  return async (bytes) => {
    const header = parseEnvelopeHeader(bytes);
    const { key, keyCheck } = await derive(await (header.scrypt ? choosePassphrase : chooseKey)(header), header);
    if (equalBytes(keyCheck, header.keyCheck)) return { key, segmentBytes: header.segmentBytes };
    const kind = header.scrypt ? "passphrase" : "key";
    const named = header.keyId ? `; the data names ${JSON.stringify(header.keyId)}` : "";
    throw new CryptoError(`wrong_${kind}`, `the ${kind} is wrong, or the header was changed${named}`);
  };
}

async function derive(secret: Bytes, header: Pick<EnvelopeHeader, "salt" | "scrypt">) {
  const salt = viewOf(header.salt);
  const key = header.scrypt ? await scrypt(secret, salt, header.scrypt, KEY_BYTES) : secret;
  return { key, keyCheck: await hkdf(key, { hash: "SHA-256", salt, info: utf8("key check") }, KEY_CHECK_BYTES) };
}

function keyBytes(key: unknown): Bytes {
  return copyBytes("the key", key, [KEY_BYTES]);
}

/** Keyboards differ in how they compose accents, and the same typing must open the file everywhere. */
function normalisedBytes(passphrase: string): Bytes {
  if (typeof passphrase !== "string") throw new CryptoError("invalid_argument", "the passphrase must be a string");
  return utf8(passphrase.normalize("NFC"));
}
