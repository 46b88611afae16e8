import { statSync } from "node:fs";
import { basename, join } from "node:path";
import { formatBytes } from "../../client/units.ts";
import { Keyring } from "../../store/content/keyring.ts";
import { print, reportFailure } from "../report.ts";
import { fileError } from "../terminal/file-error.ts";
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
  const where = catalog ? "the file that `seekvault deploy` saved" : join(folder, ".dev.vars");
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

function printReport(report: Report, out: string): Promise<void> {
  const { recovered, failed, openUploads, problems } = report;
  const label = ({ fileId, name }: { fileId: number; name: string | null }) =>
    name === null ? `file ${fileId}` : `file ${fileId} ${JSON.stringify(name)}`;
  for (const file of failed) reportFailure(Object.assign(new Error(file.detail), { code: file.code }), label(file));
  for (const problem of problems) reportFailure(new Error(`files may be missing: ${problem}; try another backup`));

  const renamed = recovered.filter((file) => basename(file.path) !== file.name);
  const size = formatBytes(recovered.reduce((sum, file) => sum + file.size, 0));
  const total = recovered.length + failed.length;
  return print(report, [
    ...renamed.map((file) => `Saved ${label(file)} as ${JSON.stringify(basename(file.path))}.`),
    `Recovered ${recovered.length} of ${total} file${total === 1 ? "" : "s"}, ${size}, into ${out}.`,
    ...(openUploads > 0 ? [`Unfinished uploads, which are left out: ${openUploads}.`] : []),
  ]);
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
  await printReport(report, options.out);
}
