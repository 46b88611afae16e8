/** Cloudflare never shows a secret again, so each is on this machine's disk before it is sent. */
import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseEnv } from "node:util";
import { Keyring } from "../../store/content/keyring.ts";
import { NEW_SECRETS, SECRETS_HEADING } from "../new-secrets.ts";
import { configFolder } from "../terminal/config-folder.ts";
import { fileError } from "../terminal/file-error.ts";

export type SecretName = keyof typeof NEW_SECRETS;

export const SECRET_NAMES = Object.keys(NEW_SECRETS) as SecretName[];

export function secretsPath(account: string, name: string): string {
  return join(configFolder(), "deployments", account, `${name}.env`);
}

function read(path: string): NodeJS.Dict<string> {
  try {
    return existsSync(path) ? parseEnv(readFileSync(path, "utf8")) : {};
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Throws unless the saved master keys include every one of these. */
export async function requireSavedKeys(path: string, needed: { id: string; check: string }[]): Promise<void> {
  const saved = read(path).MASTER_KEYS;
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
  const saved = read(path);
  const lines = names.filter((name) => !saved[name]).map((name) => `${name}=${NEW_SECRETS[name]()}\n`);
  try {
    if (lines.length > 0) {
      const heading = existsSync(path) ? "" : SECRETS_HEADING;
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      appendFileSync(path, `${heading}\n${lines.join("")}`, { mode: 0o600, flush: true });
    }
  } catch (error) {
    throw fileError("save the secrets in", path, error);
  }
  // Read back, so that what is sent is what the file gives.
  const kept = read(path);
  const lost = names.find((name) => !kept[name]);
  if (lost) throw new Error(`${lost} cannot be read back from ${path}; mend that file`);
  return Object.fromEntries(names.map((name) => [name, kept[name] ?? ""]));
}
