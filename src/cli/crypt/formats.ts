// What each name that `--format` takes means in terms of the library.
import { KEY_LENGTHS } from "../../crypto/aes/parameters.ts";
import * as library from "../../crypto/index.ts";
import { keyReadings, opensslReadings, type Readings, type Supplied } from "../terminal/secret-readings.ts";
import type { SecretKind } from "../terminal/secrets.ts";
import type { FormatOption, FormatOptions } from "./options.ts";

/** What a format may ask the command for. Nothing is read or prompted for until it does. */
export interface Given {
  options: FormatOptions;
  key(keyId?: string): Promise<Uint8Array>;
  passphrase(keyId?: string): Promise<string>;
  /** For a format of other programs, which may read a secret in another way: one of these readings of it. */
  reading(kind: SecretKind, readingsOf: (supplied: Supplied) => Readings): Promise<Uint8Array>;
}

export interface Format {
  /** The one kind of secret it takes, unless it takes either. */
  secret?: SecretKind;
  /** The options that reading takes, and those that writing takes. */
  reads: FormatOption[];
  writes: FormatOption[];
  decrypt(given: Given, header?: Uint8Array): Promise<library.CipherStream>;
  encrypt?(
    given: Given & { supplied(): SecretKind | undefined },
    detachHeader?: (header: Uint8Array) => unknown,
  ): Promise<library.CipherStream>;
  open?(given: Given, source: library.RandomAccessSource): Promise<library.PositionedReader>;
}

/** A format whose directions all take the same settings. */
function symmetric<Settings>(
  secret: SecretKind,
  takes: FormatOption[],
  settings: (given: Given) => Promise<Settings>,
  encrypt: (settings: Settings) => library.CipherStream,
  decrypt: (settings: Settings) => library.CipherStream,
  open?: (source: library.RandomAccessSource, settings: Settings) => Promise<library.PositionedReader>,
): Format {
  return {
    secret,
    reads: takes,
    writes: takes,
    encrypt: async (given) => encrypt(await settings(given)),
    decrypt: async (given) => decrypt(await settings(given)),
    open: open && (async (given, source) => open(source, await settings(given))),
  };
}

const keyOf = (given: Given, fits = (length: number) => KEY_LENGTHS.includes(length)) =>
  given.reading("key", (supplied) => keyReadings(supplied, fits));

function bare(mode: "CTR" | "CBC" | "GCM", takes: FormatOption[]): Format {
  async function settings(given: Given) {
    const { options } = given;
    const { iv, offset, aad: associatedData, tagSize: tagBytes } = options;
    if (!iv) {
      const digits = mode === "GCM" ? 24 : 32;
      throw new Error(`this format does not store its IV; give --iv with ${digits} hex digits, new ones for each file`);
    }
    const algorithm = options.padding === false ? "AES/CBC/NoPadding" : `AES-${mode}`;
    return { algorithm, key: await keyOf(given), iv, offset, associatedData, tagBytes };
  }
  const open = mode === "CTR" ? library.openCtr : undefined;
  return symmetric("key", ["iv", ...takes], settings, library.encryptAes, library.decryptAes, open);
}

function envelopeSecrets({ key, passphrase }: Given): library.EnvelopeDecryptOptions {
  return {
    key: ({ keyId }) => key(keyId),
    async passphrase({ keyId }) {
      const text = await passphrase(keyId);
      if (text === "") throw new Error("the passphrase is empty, and an envelope's never is; check where it came from");
      return text;
    },
  };
}

const envelope: Format = {
  reads: [],
  writes: ["keyId", "segmentSize"],
  async encrypt({ options, key, passphrase, supplied }) {
    const secret = supplied() === "key" ? { key: await key() } : { passphrase: await passphrase() };
    return library.encryptEnvelope({ ...secret, keyId: options.keyId, segmentBytes: options.segmentSize });
  },
  decrypt: async (given) => library.decryptEnvelope(envelopeSecrets(given)),
  open: (given, source) => library.openEnvelope(source, envelopeSecrets(given)),
};

const unboundid: Format = {
  secret: "passphrase",
  reads: ["header", "maxIterations"],
  writes: ["header", "cipher", "iterations", "keyId", "iv"],
  async encrypt({ options: { cipher = "aes-256-cbc", iterations, keyId, iv }, passphrase }, detachHeader) {
    if (cipher !== "aes-256-cbc" && cipher !== "aes-128-cbc") {
      throw new Error("unboundid has two profiles; give --cipher aes-256-cbc or aes-128-cbc");
    }
    const profile = cipher === "aes-256-cbc" ? "AES_256" : "AES_128";
    return library.encryptUnboundId({ passphrase: await passphrase(), profile, iterations, keyId, iv, detachHeader });
  },
  decrypt: async ({ options: { maxIterations }, passphrase }, header) =>
    library.decryptUnboundId({ passphrase: ({ keyId }) => passphrase(keyId), header, maxIterations }),
};

async function cloudantSettings(given: Given) {
  return { key: await keyOf(given), iv: given.options.iv };
}

async function concealSettings(given: Given) {
  const { aad: entity, iv } = given.options;
  if (!entity) throw new Error('conceal needs the entity\'s bytes; give --aad HEX, or --aad "" for an empty one');
  return { key: await keyOf(given, (length) => length === 16 || length === 32), entity, iv };
}

async function opensslSettings({ options: { cipher, digest, iterations, passphraseFile }, reading }: Given) {
  const passphrase = await reading("passphrase", (supplied) => opensslReadings(supplied, passphraseFile !== undefined));
  return { passphrase, cipher, hash: digest, iterations };
}

function openOpenssl(source: library.RandomAccessSource, { cipher, ...settings }: library.OpensslOptions) {
  if (cipher === "aes-128-ctr" || cipher === "aes-192-ctr" || cipher === "aes-256-ctr") {
    return library.openOpenssl(source, { ...settings, cipher });
  }
  throw new Error("--range needs an openssl file written with CTR; if this is one, give --cipher aes-256-ctr");
}

function tink(cipher: library.TinkParameters["cipher"], takes: FormatOption[]): Format {
  async function settings(given: Given): Promise<library.TinkOptions> {
    const { options } = given;
    const key = await keyOf(given, (length) => length >= (options.derivedKeySize ?? 16));
    // The library checks the values, and names what it takes.
    const parameters = {
      derivedKeyBytes: options.derivedKeySize ?? (key.length < 32 ? 16 : 32),
      hkdfHash: options.digest,
      hmacHash: options.hmacDigest ?? options.digest,
      tagBytes: options.tagSize,
      segmentBytes: options.segmentSize,
    } as library.TinkParameters;
    return { ...parameters, cipher, key, associatedData: options.aad };
  }
  const shared: FormatOption[] = ["aad", "segmentSize", "derivedKeySize", "digest"];
  return symmetric("key", [...shared, ...takes], settings, library.encryptTink, library.decryptTink, library.openTink);
}

export const FORMATS = {
  envelope,
  unboundid,
  cloudant: {
    ...symmetric("key", [], cloudantSettings, library.encryptCloudant, library.decryptCloudant),
    writes: ["iv"],
  },
  conceal: {
    ...symmetric("key", ["aad"], concealSettings, library.encryptConceal, library.decryptConceal),
    writes: ["aad", "iv"],
  },
  openssl: symmetric(
    "passphrase",
    ["cipher", "digest", "iterations"],
    opensslSettings,
    library.encryptOpenssl,
    library.decryptOpenssl,
    openOpenssl,
  ),
  tink: tink("AES-CTR-HMAC", ["tagSize", "hmacDigest"]),
  "tink-gcm": tink("AES-GCM-HKDF", []),
  ctr: bare("CTR", ["offset"]),
  cbc: bare("CBC", ["padding"]),
  gcm: bare("GCM", ["aad", "tagSize"]),
  sealed: {
    secret: "key",
    reads: [],
    writes: [],
    decrypt: async ({ key }) => library.decryptSealed({ key: await key() }),
    open: async ({ key }, source) => (await library.openSealed(source, { key: await key() })).content,
  },
  "ecb-sha256": {
    secret: "passphrase",
    reads: [],
    writes: [],
    decrypt: async ({ passphrase }) => library.decryptEcbSha256({ passphrase: await passphrase() }),
  },
} satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];
