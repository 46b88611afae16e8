// The passphrase or key of a stored file.
import type { Command } from "commander";
import { hasCode } from "../../client/errors.ts";
import { type Secret, SeekvaultError } from "../../client/index.ts";
import {
  readKey,
  readPassphrase,
  type SecretKind,
  type SecretOptions,
  type SecretRequest,
  suppliedSecret,
} from "../terminal/secrets.ts";

/** For a verb that needs a second secret beside the one that opens something. */
export interface NewSecretOptions {
  newKeyFile?: string;
  newPassphraseFile?: string;
}

export function addNewSecretOptions(command: Command, when = ""): Command {
  return command
    .option("--new-key-file <file>", `${when}read the new key from a file, not SEEKVAULT_NEW_KEY`)
    .option("--new-passphrase-file <file>", `${when}read the new passphrase from a file, not SEEKVAULT_NEW_PASSPHRASE`);
}

async function readAs(kind: SecretKind, options: SecretOptions, request?: SecretRequest): Promise<Secret> {
  if (kind === "key") return { key: await readKey(options, request) };
  const passphrase = await readPassphrase(options, request);
  if (passphrase === "") throw new Error("the passphrase is empty; give the one that protects the file");
  return { passphrase };
}

/** A secret to protect a file with, from the usual places. */
export function chooseSecret(options: SecretOptions): Promise<Secret> {
  return readAs(suppliedSecret(options) ?? "passphrase", options, { isNew: true });
}

/** Naming a file that holds the secret is asking for protection, and must never be ignored. */
export function protectionOf(options: SecretOptions & { protect?: boolean }): Promise<Secret> | undefined {
  const isAskedFor = options.protect || (options.keyFile ?? options.passphraseFile) !== undefined;
  return isAskedFor ? chooseSecret(options) : undefined;
}

export function suppliedNewSecret({ newKeyFile, newPassphraseFile }: NewSecretOptions): SecretKind | undefined {
  const files = { key: newKeyFile, passphrase: newPassphraseFile };
  const kinds = ["key", "passphrase"] as const;
  const inFiles = kinds.filter((kind) => files[kind] !== undefined);
  const [kind, other] = inFiles.length > 0 ? inFiles : kinds.filter((kind) => process.env[newVariable(kind)]);
  if (other) throw new Error("both a new key and a new passphrase are given; leave out the one that is not meant");
  return kind;
}

const newVariable = (kind: SecretKind) => `SEEKVAULT_NEW_${kind.toUpperCase()}`;

/** A secret to protect a file with, from the places that have "new" in their names. */
export function chooseNewSecret(options: NewSecretOptions): Promise<Secret> {
  const kind = suppliedNewSecret(options) ?? "passphrase";
  const request = { isNew: true, label: `New ${kind}`, variable: newVariable(kind), flag: `--new-${kind}-file` };
  return readAs(kind, { keyFile: options.newKeyFile, passphraseFile: options.newPassphraseFile }, request);
}

/** So that the files of one run, whose options are one object, ask only once. */
const secretsRead = new WeakMap<SecretOptions, Partial<Record<SecretKind, Promise<Secret>>>>();

/** Runs the work with no secret, and only if the server asks for one reads it and runs the work again. */
export async function unlocking<T>(options: SecretOptions, work: (secret?: Secret) => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!hasCode(error, "passphrase_required")) throw error;
    const kind = /\bkey$/.test(error.message) ? "key" : "passphrase";
    const read = secretsRead.get(options) ?? {};
    secretsRead.set(options, read);
    read[kind] ??= readAs(kind, options).catch((cause) => {
      throw new SeekvaultError("passphrase_required", `The file is protected, and ${cause.message}`, { cause });
    });
    return work(await read[kind]);
  }
}
