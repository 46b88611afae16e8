import { existsSync, rmSync } from "node:fs";
import { text } from "node:stream/consumers";
import type { Command } from "commander";
import { hasCode } from "../../client/errors.ts";
import { SeekvaultError } from "../../client/index.ts";
import { notify, print } from "../report.ts";
import { promptHidden } from "../terminal/prompt.ts";
import { readSecretFile } from "../terminal/secret-file.ts";
import { addVerb } from "./arguments.ts";
import { clientOf, loginPath, saveLogin, serverUrl } from "./connect.ts";
import { LOOPBACK_HOST } from "./proxy.ts";

const LOGIN_HELP = `
The token comes from --token-file, SEEKVAULT_TOKEN, a hidden prompt or a pipe.
It is checked, then saved in a file that only you can read.

Examples:
  seekvault login https://vault.example.com
  seekvault login https://vault.example.com --token-file token.txt`;

export function addLogin(program: Command): void {
  addVerb(program, "login", "remember a server and a token", LOGIN_HELP)
    .argument("[url]", "the server; by default the one in use")
    .option("--token-file <file>", "read the token from a file")
    .action(login);
  addVerb(program, "logout", "forget them; the token stays valid", "\nExample:\n  seekvault logout").action(logout);
}

async function readToken(tokenFile: string | undefined): Promise<string> {
  if (tokenFile !== undefined) return readSecretFile(tokenFile);
  if (process.env.SEEKVAULT_TOKEN) return process.env.SEEKVAULT_TOKEN;
  return process.stdin.isTTY ? ((await promptHidden(["Token: "]))?.[0] ?? "") : text(process.stdin);
}

async function login(given: string | undefined, { tokenFile }: { tokenFile?: string }): Promise<void> {
  const anonymous = clientOf({ url: given ?? serverUrl() });
  const { url } = anonymous;
  await anonymous.health();
  if (url.startsWith("http:") && !LOOPBACK_HOST.test(new URL(url).hostname)) {
    notify("http:// sends the token and the files unencrypted; prefer https://");
  }
  const token = (await readToken(tokenFile)).trim() || undefined;
  const identity = await clientOf({ url, token })
    .whoami()
    .catch((error) => {
      if (!hasCode(error, "unauthorized")) throw error;
      const why = token ? error.message.split(";")[0] : "No token was given";
      throw new SeekvaultError("unauthorized", `${why}, so nothing was saved`, { cause: error });
    });
  saveLogin({ url, token });
  const path = loginPath();
  const who = `${identity.owner} (${identity.scopes.join(", ")})`;
  await print({ url, path, ...identity }, [`Logged in to ${url} as ${who}. Saved in ${path}.`]);
  const named = process.env.SEEKVAULT_URL;
  if (named && !named.startsWith(url)) notify("SEEKVAULT_URL names another server, and comes first; unset it");
}

async function logout(): Promise<void> {
  const path = loginPath();
  const removed = existsSync(path);
  rmSync(path, { force: true });
  await print({ path, removed }, [removed ? `Removed ${path}.` : "There was no saved login."]);
}
