import type { Command } from "commander";
import type { NewToken, Scope, TokenRequest } from "../../client/index.ts";
import { addVerb, parseLifetime } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";

export interface ConnectOptions {
  name: string;
  owner: string;
  folder?: string;
  expires?: number;
  readOnly?: boolean;
  json?: boolean;
}

/** A verb of `connect`, with the options that shape its token. */
export function addConnectVerb(parent: Command, name: string, description: string, help: string): Command {
  return addVerb(parent, name, description, help)
    .option("--name <name>", "what the token is called in `token ls`", name)
    .option("--owner <owner>", "whose files it sees", "admin")
    .option("--folder <folder>", "the only folder it sees, such as backups/")
    .option("--read-only", "it may not write or delete")
    .option("--expires <time>", "how long it lasts, such as 12h or 90d (default: until revoked)", parseLifetime);
}

/** Makes the token that the options describe. `url` is the server's, with no slash at its end. */
export async function makeToken(
  { name, owner, folder, expires, readOnly }: ConnectOptions,
  more?: Partial<TokenRequest>,
): Promise<{ url: string; made: NewToken }> {
  const client = connect();
  const scopes: Scope[] = readOnly ? ["read"] : ["read", "write", "delete"];
  const request = { name, owner, folder, scopes, expiresIn: expires, ...more };
  return { url: client.url, made: await client.createToken(request) };
}
