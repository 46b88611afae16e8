import { type Command, InvalidArgumentError } from "commander";
import { asFolder } from "../../client/addresses.ts";
import type { Scope } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { columns, localTime } from "../files/columns.ts";
import { addVerb, parseLifetime, parseSize } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { notify, print } from "../report.ts";

interface CreateOptions {
  scopes?: Scope[];
  owner?: string;
  folder?: string;
  expires?: number;
  maxFileSize?: number;
  json?: boolean;
}

const USUAL_SCOPES: Scope[] = ["read", "write", "delete", "share"];
const SCOPES: Scope[] = [...USUAL_SCOPES, "add"];

const CREATE_HELP = `
Prints the token, which cannot be shown again. A token sees only its owner's
files. The admin's own files have the owner "admin". The scope "add" allows
only making new files, which "write" includes.

Examples:
  seekvault token create laptop --owner admin
  seekvault token create logs --scopes write --expires 90d --max-file-size 2GiB
  seekvault token create scanner --owner admin --folder scans/ --scopes add`;

function parseScopes(text: string): Scope[] {
  const scopes = text.split(",").map((word) => SCOPES.find((scope) => scope === word.trim()));
  if (scopes.every((scope) => scope !== undefined)) return scopes;
  throw new InvalidArgumentError(`Give some of ${SCOPES.join(",")}, with commas between.`);
}

export function addToken(program: Command): void {
  const token = program
    .command("token")
    .description("create, list and revoke tokens")
    .addHelpText("after", "\nExample:\n  seekvault token create laptop --scopes read,write");
  addVerb(token, "create", "make a token", CREATE_HELP)
    .argument("<name>", "what it is for")
    .option("--scopes <list>", `what it may do (default: ${USUAL_SCOPES.join(",")})`, parseScopes)
    .option("--owner <owner>", "whose files it sees (default: its name)")
    .option("--folder <folder>", "hold it to this folder of its owner's", asFolder)
    .option("--expires <time>", "how long it lasts, such as 12h or 90d (default: until revoked)", parseLifetime)
    .option("--max-file-size <size>", "the largest file it may store, such as 100MB", parseSize)
    .action(create);
  addVerb(token, "ls", "list tokens", "\nExample:\n  seekvault token ls").action(list);
  addVerb(token, "revoke", "end a token; its files stay", "\nExample:\n  seekvault token revoke ID")
    .argument("<id>", "as `seekvault token ls` shows it")
    .action(revoke);
}

async function create(
  name: string,
  { scopes = USUAL_SCOPES, owner, folder, expires, maxFileSize, json }: CreateOptions,
): Promise<void> {
  const made = await connect().createToken({ name, owner, folder, scopes, expiresIn: expires, maxFileSize });
  await print(made, [made.token]);
  if (json || !process.stdout.isTTY) return;
  notify(`token ${made.id} sees the files of ${JSON.stringify(made.owner)}; copy it now, as it is not shown again`);
}

async function list(): Promise<void> {
  const tokens = await connect().listTokens();
  const rows = tokens.map(({ id, name, owner, folder, scopes, maxFileSize, expiresAt }) => [
    id,
    scopes.join(","),
    maxFileSize === null ? "-" : formatBytes(maxFileSize),
    expiresAt === null ? "never" : localTime(expiresAt),
    owner,
    folder ? `${name} (in ${folder})` : name,
  ]);
  await print(tokens, columns([["ID", "SCOPES", "MAX FILE", "EXPIRES", "OWNER", "NAME"], ...rows]));
}

async function revoke(id: string): Promise<void> {
  await connect().revokeToken(id);
  await print({ id, revoked: true }, []);
}
