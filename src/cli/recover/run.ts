import { statSync } from "node:fs";
import { join } from "node:path";
import { Keyring } from "../../store/content/keyring.ts";
import { fileError } from "../terminal/file-error.ts";
import { withScratchFolder } from "../terminal/scratch.ts";
import { readKey, readPassphrase, type SecretOptions } from "../terminal/secrets.ts";
import { OutFolder } from "./out-folder.ts";
import { printReport } from "./print-report.ts";
import { type Choices, type Recovery, recoverFiles } from "./recover.ts";
import { Sources } from "./source.ts";

export interface RecoverOptions extends SecretOptions, Choices {
  /** The store's folder, if that was given as `data`, or else the folder of its objects. */
  folder: string;
  data?: string;
  catalog?: string;
  epoch?: number;
  out: string;
}

function requireFolder(path: string): void {
  try {
    if (!statSync(path).isDirectory()) throw new Error(`${JSON.stringify(path)} is a file, not a folder`);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

function readKeyring({ data }: RecoverOptions): Promise<Keyring> {
  if (process.env.MASTER_KEYS?.trim()) return Keyring.parse(process.env.MASTER_KEYS);
  const where = data ? join(data, ".dev.vars") : "the file that `seekvault deploy` saved";
  throw new Error(`MASTER_KEYS is not set; export the store's own, from ${where} or your backup of it`);
}

/** A store can hold files of both kinds, so both may be given. Neither is asked for: a long run is left alone. */
async function readSecrets(options: RecoverOptions): Promise<Recovery["secrets"]> {
  const { SEEKVAULT_KEY, SEEKVAULT_PASSPHRASE } = process.env;
  return {
    key: options.keyFile || SEEKVAULT_KEY ? { key: await readKey(options) } : undefined,
    passphrase:
      options.passphraseFile || SEEKVAULT_PASSPHRASE ? { passphrase: await readPassphrase(options) } : undefined,
  };
}

function openSource(sources: Sources, { folder, data, catalog, epoch }: RecoverOptions, keyring: Keyring) {
  if (data !== undefined) return sources.local(folder, keyring);
  return catalog === undefined ? sources.bucket(folder, keyring, epoch) : sources.backup(catalog, folder);
}

export async function runRecover(options: RecoverOptions): Promise<void> {
  const { folder } = options;
  requireFolder(folder);
  const keyring = await readKeyring(options);
  const secrets = await readSecrets(options);
  const report = await withScratchFolder(async (scratch) => {
    const sources = new Sources(scratch);
    try {
      const source = await openSource(sources, options, keyring);
      return await recoverFiles({ ...options, source, keyring, secrets, out: new OutFolder(options.out, folder) });
    } finally {
      sources.close();
    }
  });
  await printReport(report, options);
}
