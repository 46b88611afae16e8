import { checkBetween, copyBytes } from "../arguments.ts";
import type { Bytes } from "../bytes.ts";
import { CryptoError } from "../errors.ts";

export type Direction = "encrypt" | "decrypt";

/** A mode by its short name or its Java name, in any case. CBC and ECB are padded unless named `NoPadding`. */
export type AesAlgorithm =
  | "AES-CTR"
  | "AES-CBC"
  | "AES-GCM"
  | "AES-ECB"
  | "AES/CTR/NoPadding"
  | "AES/CBC/PKCS5Padding"
  | "AES/CBC/NoPadding"
  | "AES/GCM/NoPadding"
  | "AES/ECB/PKCS5Padding"
  | "AES/ECB/NoPadding"
  | "AES"
  | (string & {});

export interface AesOptions {
  algorithm: AesAlgorithm;
  /** 16, 24 or 32 bytes. */
  key: Uint8Array;
  /** 16 bytes for CTR and CBC, usually 12 for GCM, none for ECB. Never encrypt twice under one key and IV. */
  iv?: Uint8Array;
  /** CTR only: the place of the first byte in the keystream. 0 by default. */
  offset?: number | bigint;
  /** GCM only. */
  associatedData?: Uint8Array;
  /** GCM only: 12 to 16 (the default). */
  tagBytes?: number;
}

/** Options that have been checked and copied. */
export interface AesParameters {
  direction: Direction;
  mode: "ctr" | "cbc" | "gcm" | "ecb";
  padded: boolean;
  key: Bytes;
  iv: Bytes;
  offset: bigint;
  associatedData: Bytes;
  tagBytes: number;
}

export const BLOCK_BYTES = 16;
export const KEY_LENGTHS = [16, 24, 32];

const ALGORITHMS: [RegExp, AesParameters["mode"], padded: boolean][] = [
  [/^AES(-CTR|\/CTR\/NoPadding)$/i, "ctr", false],
  [/^AES(-GCM|\/GCM\/NoPadding)$/i, "gcm", false],
  [/^AES(-CBC|\/CBC\/PKCS[57]Padding)$/i, "cbc", true],
  [/^AES\/CBC\/NoPadding$/i, "cbc", false],
  [/^AES(|-ECB|\/ECB\/PKCS[57]Padding)$/i, "ecb", true],
  [/^AES\/ECB\/NoPadding$/i, "ecb", false],
];

export function findAlgorithm(name: string): Pick<AesParameters, "mode" | "padded"> {
  const found = ALGORITHMS.find(([pattern]) => pattern.test(name));
  if (found) return { mode: found[1], padded: found[2] };
  throw new CryptoError("unsupported", `the cipher ${JSON.stringify(name)} is not AES in CTR, CBC, GCM or ECB mode`);
}

export function checkAes(direction: Direction, options: AesOptions): AesParameters {
  const { mode, padded } = findAlgorithm(options.algorithm);
  if (mode === "ecb" && direction === "encrypt") {
    throw new CryptoError("unsupported", "ECB shows patterns in its plaintext, so it only decrypts; use AES-GCM");
  }
  const applies = {
    iv: mode !== "ecb",
    offset: mode === "ctr",
    associatedData: mode === "gcm",
    tagBytes: mode === "gcm",
  };
  for (const name of ["iv", "offset", "associatedData", "tagBytes"] as const) {
    if (options[name] !== undefined && !applies[name]) {
      throw new CryptoError("invalid_argument", `${options.algorithm} takes no ${name}`);
    }
  }
  const iv = applies.iv
    ? copyBytes("the IV", options.iv, mode === "gcm" ? undefined : [BLOCK_BYTES])
    : new Uint8Array();
  if (mode === "gcm" && iv.length === 0) throw new CryptoError("invalid_argument", "the IV must not be empty");
  return {
    direction,
    mode,
    padded,
    key: copyBytes("the key", options.key, KEY_LENGTHS),
    iv,
    offset: checkOffset(options.offset ?? 0),
    associatedData: copyBytes("associatedData", options.associatedData ?? new Uint8Array()),
    tagBytes: checkBetween("tagBytes", options.tagBytes ?? 16, 12, 16),
  };
}

function checkOffset(offset: number | bigint): bigint {
  if ((typeof offset === "bigint" || Number.isSafeInteger(offset)) && offset >= 0) return BigInt(offset);
  throw new CryptoError(
    "invalid_argument",
    `offset must be a whole number from 0, as a bigint past 2^53, not ${offset}`,
  );
}
