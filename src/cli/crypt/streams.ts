// From a format's name and the command's options to a stream, reading the secrets on the way.
import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { type CipherStream, CryptoError, type PositionedReader, type RandomAccessSource } from "../../crypto/index.ts";
import { fileError } from "../terminal/file-error.ts";
import { safeJson } from "../terminal/safe-text.ts";
import { readKey, readPassphrase, suppliedSecret } from "../terminal/secrets.ts";
import { FORMATS, type Format, type FormatName, type Given } from "./formats.ts";
import { type FormatOptions, flagOf, givenOptions } from "./options.ts";

/** More than any header, so that a wrong file is refused for what it is without being read whole. */
export const HEADER_READ_BYTES = 128 * 1024;

const secretsRead = new WeakMap<FormatOptions, Given>();

/** Call it once for each file. Calls that share one `options` object ask for a secret only once. */
export async function decryptingStream(name: FormatName, options: FormatOptions): Promise<CipherStream> {
  const format = checked(name, options, "reads");
  const given = secretsRead.get(options) ?? givenBy(options, false);
  secretsRead.set(options, given);
  return format.decrypt(given, options.header === undefined ? undefined : await readDetached(options.header));
}

export async function decryptingReader(
  name: FormatName,
  options: FormatOptions,
  source: RandomAccessSource,
): Promise<PositionedReader> {
  const { open } = checked(name, options, "reads");
  if (!open) throw new Error(`${name} cannot be read from the middle; leave out --range`);
  return open(givenBy(options, false), source);
}

export async function encryptingStream(
  name: FormatName,
  options: FormatOptions,
  detachHeader?: (header: Uint8Array) => unknown,
): Promise<CipherStream> {
  const { encrypt, secret } = checked(name, options, "writes");
  if (!encrypt) throw new Error(`${name} is too weak to write and can only be decrypted; leave out --format`);
  if (secret && options[secret === "key" ? "passphraseFile" : "keyFile"] !== undefined) {
    throw new Error(`${name} takes a ${secret}; give --${secret}-file`);
  }
  return encrypt({ ...givenBy(options, true), supplied: () => suppliedSecret(options) }, detachHeader);
}

/** A library error with the way out that the command line offers. Any other error is returned as it is. */
export function explainDecryptError(error: unknown, name: FormatName): unknown {
  if (!(error instanceof CryptoError)) return error;
  const { reads, secret }: Format = FORMATS[name];
  const settings = reads.filter((option) => option !== "header" && option !== "maxIterations");
  const suspects = [`the ${secret}`, ...settings.map(flagOf)].join(", ");
  // An envelope has a key check, and added bytes are found only by a segment whose tag is right.
  const secretIsProven = name === "envelope" || error.message.includes("bytes were added");
  const advice: Partial<Record<CryptoError["code"], string>> = {
    wrong_format: "check the format, or try `seekvault inspect`",
    truncated: "check that the file was copied whole",
    bad_padding: `check ${suspects}`,
    bad_tag: secretIsProven ? "the secret is right, so try another copy of the file" : `check ${suspects}`,
    ...(error.message.includes("iterations") && { limit_exceeded: "if you trust the file, raise --max-iterations" }),
  };
  const wayOut = advice[error.code];
  return wayOut ? new CryptoError(error.code, `${error.message}; ${wayOut}`, { cause: error }) : error;
}

/** An option that did nothing would let someone believe, say, that their associated data protects a CBC file. */
function checked(name: FormatName, options: FormatOptions, direction: "reads" | "writes"): Format {
  const format: Format = FORMATS[name];
  const stray = givenOptions(options).find((option) => !format[direction].includes(option));
  if (!stray) return format;
  const doing = direction === "reads" ? "reading" : "writing";
  throw new Error(
    `${flagOf(stray)} does not apply to ${doing} the ${name} format; leave it out, or choose another format`,
  );
}

function givenBy(options: FormatOptions, isNew: boolean): Given {
  const request = (noun: string, keyId?: string) => ({
    isNew,
    label: keyId ? `${noun} for ${safeJson(keyId.slice(0, 100))}` : undefined,
  });
  let key: Promise<Uint8Array> | undefined;
  let passphrase: Promise<string> | undefined;
  return {
    options,
    key: (keyId) => (key ??= readKey(options, request("Key", keyId))),
    passphrase: (keyId) => (passphrase ??= readPassphrase(options, request("Passphrase", keyId))),
  };
}

function readDetached(path: string): Promise<Uint8Array> {
  return buffer(createReadStream(path, { end: HEADER_READ_BYTES })).catch((error) => {
    throw fileError("read the header", path, error);
  });
}
