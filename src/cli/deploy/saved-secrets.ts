/** Cloudflare never shows a secret again, so each is on this machine's disk before it is sent. */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Keyring } from "../../store/content/keyring.ts";
import { NEW_SECRETS, SECRETS_HEADING } from "../new-secrets.ts";
import { configFolder } from "../terminal/config-folder.ts";
import { fileError } from "../terminal/file-error.ts";
import { addToSettingsFile, readSettingsFile } from "../terminal/secret-settings.ts";

export type SecretName = keyof typeof NEW_SECRETS;

export const SECRET_NAMES = Object.keys(NEW_SECRETS) as SecretName[];

export function secretsPath(account: string, name: string): string {
  return join(configFolder(), "deployments", account, `${name}.env`);
}

/** Throws unless the saved master keys include every one of these. */
export async function requireSavedKeys(path: string, needed: { id: string; check: string }[]): Promise<void> {
  const saved = readSettingsFile(path).MASTER_KEYS;
  const { keys } = saved ? await Keyring.parse(saved) : { keys: [] };
  const lacking = needed.filter(({ id, check }) => !keys.some((key) => key.id === id && key.check === check));
  if (lacking.length === 0) return;
  throw new Error(
    `the database holds files under the master key ${lacking.map(({ id }) => `"${id}"`).join(" and ")}, ` +
      `and a new key would not open them; put your MASTER_KEYS=… line in ${path}, and run this again`,
  );
}

/** Each secret as an earlier run saved it, or else made and saved now. The file is only ever added to. */
export function obtainSecrets(path: string, names: SecretName[]): Record<string, string> {
  const saved = readSettingsFile(path);
  const made = names.filter((name) => !saved[name]).map((name) => [name, NEW_SECRETS[name]()]);
  try {
    if (made.length > 0 && !existsSync(path)) {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      writeFileSync(path, `${SECRETS_HEADING}\n`, { mode: 0o600, flag: "wx" });
    }
    addToSettingsFile(path, Object.fromEntries(made));
  } catch (error) {
    throw fileError("save the secrets in", path, error);
  }
  // Read back, so that what is sent is what the file gives.
  const kept = readSettingsFile(path);
  const lost = names.find((name) => !kept[name]);
  if (lost) throw new Error(`${lost} cannot be read back from ${path}; mend that file`);
  return Object.fromEntries(names.map((name) => [name, kept[name] ?? ""]));
}
