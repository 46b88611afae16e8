// From a format's name and the command's options to a stream, reading the secrets on the way.
import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { type CipherStream, CryptoError, type PositionedReader, type RandomAccessSource } from "../../crypto/index.ts";
import { fileError } from "../terminal/file-error.ts";
import type { Reading } from "../terminal/secret-readings.ts";
import { suppliedSecret } from "../terminal/secrets.ts";
import { FORMATS, type Format, type FormatName } from "./formats.ts";
import { type FormatOptions, flagOf, givenOptions } from "./options.ts";
import { afterSample, type Decrypting, SAMPLE_BYTES } from "./sample.ts";
import { Secrets } from "./secrets.ts";

/** More than any header, so that a wrong file is refused for what it is without being read whole. */
export const HEADER_READ_BYTES = 128 * 1024;

const secretsRead = new WeakMap<FormatOptions, Secrets>();

/** Calls that share one `options` object ask for a secret only once. */
function secretsOf(options: FormatOptions): Secrets {
  const secrets = secretsRead.get(options) ?? new Secrets(options, false);
  secretsRead.set(options, secrets);
  return secrets;
}

/** Call it once for each file. */
export async function decryptingStream(name: FormatName, options: FormatOptions): Promise<Decrypting> {
  const format = checked(name, options, "reads");
  const secrets = secretsOf(options);
  const header = options.header === undefined ? undefined : await readDetached(options.header);
  const decrypt = (reading?: Reading) => format.decrypt(secrets.given(reading), header);
  const first = await decrypt();
  if (!secrets.isAmbiguous) return first;
  return afterSample(async (sample) => decrypt(await secrets.choose(sample, decrypt)));
}

/**
 * After `decryptingStream` has failed, sets the options to the other reading of the secret, if its start left that
 * open. Padding and a single tag show a wrong secret only at the end.
 */
export function turnToOtherReading(options: FormatOptions, error: unknown): boolean {
  const showsWrongSecret = error instanceof CryptoError && ["bad_padding", "bad_tag"].includes(error.code);
  return showsWrongSecret && secretsOf(options).turn();
}

export async function decryptingReader(
  name: FormatName,
  options: FormatOptions,
  source: RandomAccessSource,
): Promise<PositionedReader> {
  const { open, decrypt } = checked(name, options, "reads");
  if (!open) throw new Error(`${name} cannot be read from the middle; leave out --range`);
  const secrets = secretsOf(options);
  const first = await open(secrets.given(), source);
  if (!secrets.isAmbiguous || source.size === 0) return first;
  const bytes = await buffer(await source.stream({ start: 0, end: Math.min(source.size, SAMPLE_BYTES) }));
  const sample = { bytes, isWhole: bytes.length === source.size };
  return open(secrets.given(await secrets.choose(sample, (reading) => decrypt(secrets.given(reading)))), source);
}

export async function encryptingStream(
  name: FormatName,
  options: FormatOptions,
  detachHeader?: (header: Uint8Array) => unknown,
): Promise<CipherStream> {
  const { encrypt, secret } = checked(name, options, "writes");
  if (name === "sealed") throw new Error("a sealed file is written by `seekvault send`; leave out --format");
  if (!encrypt) throw new Error(`${name} is too weak to write and can only be decrypted; leave out --format`);
  if (secret && options[secret === "key" ? "passphraseFile" : "keyFile"] !== undefined) {
    throw new Error(`${name} takes a ${secret}; give --${secret}-file`);
  }
  const secrets = new Secrets(options, true);
  const cipher = await encrypt({ ...secrets.given(), supplied: () => suppliedSecret(options) }, detachHeader);
  secrets.tellIfAmbiguous();
  return cipher;
}

/** A library error with the way out that the command line offers. Any other error is returned as it is. */
export function explainDecryptError(error: unknown, name: FormatName): unknown {
  if (!(error instanceof CryptoError)) return error;
  const { reads, secret }: Format = FORMATS[name];
  const settings = reads.filter((option) => option !== "header" && option !== "maxIterations");
  const suspects = [`the ${secret}`, ...settings.map(flagOf)].join(", ");
  // An envelope and a sealed file have a key check, and added bytes are found only by a segment whose tag is right.
  const secretIsProven = name === "envelope" || name === "sealed" || error.message.includes("bytes were added");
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
  const stray = givenOptions(options).find((option) => option !== "secretAs" && !format[direction].includes(option));
  if (!stray) return format;
  const doing = direction === "reads" ? "reading" : "writing";
  throw new Error(
    `${flagOf(stray)} does not apply to ${doing} the ${name} format; leave it out, or choose another format`,
  );
}

function readDetached(path: string): Promise<Uint8Array> {
  return buffer(createReadStream(path, { end: HEADER_READ_BYTES })).catch((error) => {
    throw fileError("read the header", path, error);
  });
}
