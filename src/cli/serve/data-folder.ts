import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { NEW_SECRETS, SECRETS_HEADING } from "../new-secrets.ts";
import { addToSettingsFile, readSettingsFile } from "../terminal/secret-settings.ts";

/** Where wrangler keeps the local bucket and database, below the folder that has its configuration. */
export const STATE = join(".wrangler", "state", "v3");

export const settingsPath = (folder: string) => join(folder, ".dev.vars");

export function filesUnder(folder: string): string[] {
  if (!existsSync(folder)) return [];
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
}

function holdsContents(database: string): boolean {
  const db = new DatabaseSync(database, { readOnly: true });
  try {
    const migrated = db.prepare("SELECT 1 FROM sqlite_master WHERE name = 'contents'").get();
    return Boolean(migrated && db.prepare("SELECT 1 FROM contents WHERE state = 'live'").get());
  } finally {
    db.close();
  }
}

function holdsFiles(folder: string): boolean {
  const databases = filesUnder(join(folder, STATE, "d1")).filter((path) => path.endsWith(".sqlite"));
  const objects = filesUnder(join(folder, STATE, "r2")).filter((path) => !/\.sqlite(-\w+)?$/.test(path));
  return objects.length > 0 || databases.some(holdsContents);
}

/** Makes the folder and its secrets if they are missing. Says whether it made the secrets. */
export function prepareDataFolder(folder: string): boolean {
  if (existsSync(folder) && !statSync(folder).isDirectory()) throw new Error(`${folder} is a file, not a folder`);
  if (mkdirSync(folder, { recursive: true, mode: 0o700 })) writeFileSync(join(folder, ".gitignore"), "*\n");
  const secrets = settingsPath(folder);
  if (existsSync(secrets)) return false;
  if (holdsFiles(folder)) {
    throw new Error(
      `${folder} holds stored files, but ${secrets} with their master key is missing; ` +
        "restore it from your backup, since a new key would not open them, or choose another --data folder",
    );
  }
  const made = Object.entries(NEW_SECRETS).map(([name, make]) => `${name}=${make()}`);
  const lines = [SECRETS_HEADING, ...made, "LOCAL_OPEN=true"];
  writeFileSync(secrets, `${lines.join("\n")}\n`, { mode: 0o600, flag: "wx", flush: true });
  return true;
}

export function keepSettings(folder: string, settings: Record<string, string>): void {
  const saved = readSettingsFile(settingsPath(folder));
  const changed = Object.entries(settings).filter(([name, value]) => value !== (saved[name] ?? ""));
  addToSettingsFile(settingsPath(folder), Object.fromEntries(changed));
}

/**
 * Keeps a second server off the folder for as long as this process lives. It is a lock of SQLite's, because the
 * system releases that however the process ends.
 */
export function lockDataFolder(folder: string): DatabaseSync {
  const lock = new DatabaseSync(join(folder, "serve.lock"), { timeout: 2000 });
  try {
    lock.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    throw new Error(`another server is using ${folder}; stop it, or choose another --data folder`, { cause: error });
  }
}
