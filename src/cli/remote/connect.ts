import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  type ClientOptions,
  type Identity,
  type Retry,
  type Scope,
  SeekvaultClient,
  SeekvaultError,
} from "../../client/index.ts";
import { formatDuration } from "../../client/units.ts";
import { explain, notify, UsageError } from "../report.ts";
import { configFolder } from "../terminal/config-folder.ts";
import { fileError } from "../terminal/file-error.ts";
import { proxiedFetch } from "./proxy.ts";

export interface Login {
  url: string;
  token?: string;
}

const LOCAL_URL = "http://localhost:8080";
/** Shorter waits are part of any poor connection, and not worth a line. */
const NOTICED_DELAY_MS = 2000;

export const loginPath = () => join(configFolder(), "login.json");

function savedLogin(): Login | undefined {
  const path = loginPath();
  try {
    const { url, token } = JSON.parse(readFileSync(path, "utf8"));
    if (typeof url === "string" && typeof (token ?? "") === "string") return { url, token };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    if (code) throw fileError("read", path, error);
  }
  throw new Error(`${path} is damaged; run \`seekvault login URL\` again`);
}

export function saveLogin(login: Login): void {
  const path = loginPath();
  const draft = `${path}.${process.pid}`;
  try {
    mkdirSync(configFolder(), { recursive: true, mode: 0o700 });
    rmSync(draft, { force: true });
    writeFileSync(draft, `${JSON.stringify(login, null, 2)}\n`, { mode: 0o600, flag: "wx", flush: true });
    renameSync(draft, path);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

export function serverUrl(): string {
  return process.env.SEEKVAULT_URL?.trim() || savedLogin()?.url || LOCAL_URL;
}

export function noteRetry({ error, delayMs }: Retry): void {
  if (delayMs < NOTICED_DELAY_MS) return;
  notify(`${explain(error).split(";")[0]}; trying again in ${formatDuration(delayMs / 1000)}`);
}

export function clientOf(options: ClientOptions): SeekvaultClient {
  try {
    const { url } = new SeekvaultClient(options);
    return new SeekvaultClient({ onRetry: noteRetry, fetch: proxiedFetch(url), ...options });
  } catch (error) {
    throw new UsageError((error as Error).message.replace(/^The/, "the server's"), { cause: error });
  }
}

/** The environment comes before the saved login, whose token goes only to the server that it was saved for. */
export function connect(options?: Pick<ClientOptions, "retries">): SeekvaultClient {
  const { url } = clientOf({ url: serverUrl() });
  let token = process.env.SEEKVAULT_TOKEN?.trim();
  if (!token) {
    const saved = savedLogin();
    token = saved?.url === url ? saved.token : undefined;
  }
  return clientOf({ url, token, ...options });
}

/** For work of many requests, which would each be refused. */
export function requireScope({ scopes }: Identity, scope: Scope): void {
  if (scopes.includes(scope) || (scope === "add" && scopes.includes("write"))) return;
  throw new SeekvaultError("forbidden", `The token lacks the scope "${scope}"`);
}
