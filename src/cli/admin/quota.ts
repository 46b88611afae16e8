import type { Command } from "commander";
import type { Usage } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { columns } from "../files/columns.ts";
import { addVerb, parseSize } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { print } from "../report.ts";

const HELP = `
A quota caps an owner's files, versions, trash and open uploads together. With
no size, this prints what is used. With no owner, the admin sees every owner
and any other token sees its own.

Examples:
  seekvault quota
  seekvault quota laptop 50GB
  seekvault quota laptop none`;

export function addQuota(program: Command): void {
  addVerb(program, "quota", "show or set how much an owner may store", HELP)
    .argument("[owner]", "as `seekvault token ls` shows it")
    .argument("[size]", 'such as 50GB, or "none" to lift the quota', (text) =>
      text === "none" ? text : parseSize(text),
    )
    .action(quota);
}

async function quota(owner: string | undefined, size: number | "none" | undefined): Promise<void> {
  const client = connect();
  if (owner !== undefined && size !== undefined) await client.setQuota(owner, size === "none" ? null : size);
  const caller = await client.whoami();
  const own = { owner: caller.owner, usedBytes: caller.usedBytes, maxBytes: caller.maxBytes };
  const known = caller.admin || (owner ?? own.owner) !== own.owner ? await client.listOwners() : [own];
  if (owner === undefined) return print(known, tableOf(known));
  const one = known.find((other) => other.owner === owner.normalize("NFC")) ?? { owner, usedBytes: 0, maxBytes: null };
  return print(one, tableOf([one]));
}

function tableOf(owners: Usage[]): string[] {
  const rows = owners.map(({ owner, usedBytes, maxBytes }) => [
    formatBytes(usedBytes),
    maxBytes === null ? "none" : formatBytes(maxBytes),
    owner,
  ]);
  return columns([["USED", "QUOTA", "OWNER"], ...rows], [0, 1]);
}
