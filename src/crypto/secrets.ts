import { copyBytes } from "./arguments.ts";
import { type Bytes, utf8 } from "./bytes.ts";
import { CryptoError } from "./errors.ts";

/** Text is taken as UTF-8, unnormalised. Give bytes for a passphrase that was in another character set. */
export type Passphrase = string | Uint8Array;

/** A secret, or a function that chooses one from the header and returns `undefined` if it knows none. */
export type Chosen<Secret, Header> = Secret | ((header: Header) => Secret | undefined | Promise<Secret | undefined>);

/** Encodes as Java does, which writes `?` for half a surrogate pair. */
export function passphraseBytes(passphrase: Passphrase): Bytes {
  if (typeof passphrase === "string") return utf8(passphrase.replace(/\p{Surrogate}/gu, "?"));
  return copyBytes("a passphrase that is not a string", passphrase);
}

/** Checks and copies a secret that is given outright now, and one that is chosen when its header comes. */
export function chooser<Secret extends Passphrase, Header extends { keyId?: string }>(
  kind: "key" | "passphrase",
  chosen: Chosen<Secret, Header> | undefined,
  toBytes: (secret: Secret) => Bytes,
): (header: Header) => Promise<Bytes> {
  const given = typeof chosen === "function" || chosen === undefined ? undefined : toBytes(chosen);
  return async (header) => {
    if (given) return given;
    const secret = typeof chosen === "function" ? await chosen(header) : undefined;
    if (secret !== undefined) return toBytes(secret);
    const which = header.keyId ? `the ${kind} named ${JSON.stringify(header.keyId)}` : `a ${kind}`;
    throw new CryptoError("secret_required", `the data needs ${which}`);
  };
}
