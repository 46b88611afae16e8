import { statSync } from "node:fs";
import { basename, join } from "node:path";
import { formatBytes } from "../../client/units.ts";
import { Keyring } from "../../store/keyring.ts";
import { fileError } from "../terminal/file-error.ts";
import { safeJson, safeText } from "../terminal/safe-text.ts";
import { withScratchFolder } from "../terminal/scratch.ts";
import { readKey, readPassphrase, type SecretOptions } from "../terminal/secrets.ts";
import { OutFolder } from "./out-folder.ts";
import { type Recovery, type Report, recoverFiles } from "./recover.ts";
import { Sources } from "./source.ts";

export interface RecoverOptions extends SecretOptions {
  /** The store's folder, or with `catalog` the folder of its objects. */
  folder: string;
  catalog?: string;
  out: string;
  only?: number[];
  json?: boolean;
}

function requireFolder(path: string): void {
  try {
    if (!statSync(path).isDirectory()) throw new Error(`${JSON.stringify(path)} is a file, not a folder`);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

function readKeyring({ folder, catalog }: RecoverOptions): Promise<Keyring> {
  if (process.env.MASTER_KEYS?.trim()) return Keyring.parse(process.env.MASTER_KEYS);
  const where = catalog ? 'the file that "seekvault deploy" saved' : join(folder, ".dev.vars");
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

function print({ recovered, failed, openUploads, problems }: Report, out: string): void {
  const label = ({ fileId, name }: { fileId: number; name: string | null }) =>
    name === null ? `File ${fileId}` : `File ${fileId} ${safeJson(name)}`;
  for (const file of recovered) {
    if (basename(file.path) !== file.name) console.log(`${label(file)} is saved as ${safeJson(basename(file.path))}.`);
  }
  for (const file of failed) console.error(`${label(file)} was not recovered: ${safeText(file.detail)}`);
  for (const problem of problems) console.error(`Files may be missing: ${problem}; try another backup.`);
  const size = formatBytes(recovered.reduce((sum, file) => sum + file.size, 0));
  const total = recovered.length + failed.length;
  console.log(
    `Recovered ${recovered.length} of ${total} file${total === 1 ? "" : "s"}, ${size}, into ${safeText(out)}.`,
  );
  if (openUploads > 0) console.log(`Unfinished uploads, which are left out: ${openUploads}.`);
}

export async function runRecover(options: RecoverOptions): Promise<void> {
  const { folder, catalog, only } = options;
  requireFolder(folder);
  const keyring = await readKeyring(options);
  const secrets = await readSecrets(options);
  const report = await withScratchFolder(async (scratch) => {
    const sources = new Sources(scratch);
    try {
      const source = catalog === undefined ? sources.local(folder) : await sources.backup(catalog, folder);
      return await recoverFiles({ source, keyring, secrets, only, out: new OutFolder(options.out, folder) });
    } finally {
      sources.close();
    }
  });
  if (options.json) console.log(safeJson(report));
  else print(report, options.out);
  if (report.failed.length > 0 || report.problems.length > 0) process.exitCode = 1;
}
