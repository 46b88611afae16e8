import { type Command, InvalidArgumentError, Option } from "commander";
import type { OpensslCipher } from "../../crypto/index.ts";
import type { Reading } from "../terminal/secret-readings.ts";
import { addSecretOptions, type SecretOptions } from "../terminal/secrets.ts";

const HASHES = { sha1: "SHA-1", sha256: "SHA-256", sha384: "SHA-384", sha512: "SHA-512" } as const;
type Hash = (typeof HASHES)[keyof typeof HASHES];

/** The options that describe a format. Each format takes only some. */
export interface FormatOptions extends SecretOptions {
  iv?: Uint8Array;
  aad?: Uint8Array;
  offset?: bigint;
  header?: string;
  cipher?: OpensslCipher;
  iterations?: number;
  maxIterations?: number;
  digest?: Hash;
  hmacDigest?: Hash;
  segmentSize?: number;
  tagSize?: number;
  derivedKeySize?: number;
  padding?: boolean;
  keyId?: string;
  secretAs?: Reading["form"];
}

export type FormatOption = Exclude<keyof FormatOptions, keyof SecretOptions>;

function hex(text: string): Uint8Array {
  const digits = text.replace(/^0x/i, "");
  if (/^([0-9a-f]{2})*$/i.test(digits)) return Buffer.from(digits, "hex");
  throw new InvalidArgumentError("Give two hex digits for each byte.");
}

function bigCount(text: string): bigint {
  if (/^\d+$/.test(text)) return BigInt(text);
  throw new InvalidArgumentError("Give a whole number, in digits only.");
}

function count(text: string): number {
  return Number(bigCount(text));
}

function hash(text: string): Hash {
  const found = Object.entries(HASHES).find(([name]) => name === text.toLowerCase().replace("-", ""));
  if (found) return found[1];
  throw new InvalidArgumentError(`Give one of ${Object.keys(HASHES).join(", ")}.`);
}

function form(text: string): Reading["form"] {
  if (text === "text" || text === "raw") return text;
  throw new InvalidArgumentError("Give text or raw.");
}

const FLAGS: Record<FormatOption, [flags: string, help: string, parse?: (text: string) => unknown]> = {
  iv: ["--iv <hex>", "ctr, cbc, gcm: the IV, which the file does not hold", hex],
  aad: ["--aad <hex>", "gcm, tink, tink-gcm: the associated data; conceal: the entity", hex],
  offset: ["--offset <n>", "ctr: the first byte's place in the keystream", bigCount],
  header: ["--header <file>", "unboundid: the header is in a file of its own"],
  cipher: [
    "--cipher <name>",
    "openssl: aes-256-cbc (default), aes-256-ctr, or 128 or 192 bits; to write unboundid: aes-256-cbc or aes-128-cbc",
    (text) => text.toLowerCase(),
  ],
  iterations: ["--iterations <n>", "PBKDF2 iterations for openssl (default 10000), and to write unboundid", count],
  maxIterations: ["--max-iterations <n>", "unboundid: the most a header may ask for (default 2000000)", count],
  digest: ["--digest <hash>", "openssl, tink, tink-gcm: sha1, sha256 (default) or sha512", hash],
  hmacDigest: ["--hmac-digest <hash>", "tink: the tags' hash, if it is not --digest", hash],
  segmentSize: ["--segment-size <bytes>", "tink, tink-gcm, and to write an envelope (default 65536)", count],
  tagSize: ["--tag-size <bytes>", "gcm (default 16), tink (default 32)", count],
  derivedKeySize: [
    "--derived-key-size <bytes>",
    "tink, tink-gcm: 16 or 32 (default: 32 if the key is that long)",
    count,
  ],
  padding: ["--no-padding", "cbc: whole blocks with no padding"],
  keyId: ["--key-id <text>", "envelope, unboundid: a label for the secret, stored in the clear"],
  secretAs: [
    "--secret-as <form>",
    "for a secret that can be read in two ways: text (hex, base64 or a line of text) or raw (its bytes, as openssl or Java takes them)",
    form,
  ],
};

function addFormatOptions(command: Command, except: FormatOption): Command {
  for (const [name, [flags, help, parse]] of Object.entries(FLAGS)) {
    const option = new Option(flags, help).helpGroup("Format options:");
    if (name !== except) command.addOption(parse ? option.argParser(parse) : option);
  }
  return addSecretOptions(command);
}

export function addEncryptOptions(command: Command): Command {
  return addFormatOptions(command, "maxIterations");
}

/** Adds every option that `decryptingStream` reads, `--key-file` and `--passphrase-file` included. */
export function addDecryptOptions(command: Command): Command {
  return addFormatOptions(command, "keyId");
}

export function givenOptions(options: FormatOptions): FormatOption[] {
  const names = Object.keys(FLAGS) as FormatOption[];
  return names.filter((name) => (name === "padding" ? options.padding === false : options[name] !== undefined));
}

export function flagOf(name: FormatOption): string {
  return FLAGS[name][0].replace(/ .*/, "");
}
