import { randomBytes } from "node:crypto";
import { type Command, InvalidArgumentError } from "commander";
import { newMasterKey } from "../new-secrets.ts";
import { addVerb } from "../remote/arguments.ts";
import { print } from "../report.ts";

const HELP = `
Prints an entry for MASTER_KEYS, and needs no server. To change the master key:
back the entry up, put it first in MASTER_KEYS, run \`seekvault rotate\`, and take
the old entry out only when \`seekvault status\` shows that nothing uses it.

Examples:
  seekvault keygen
  seekvault keygen k2`;

function parseKeyId(text: string): string {
  if (/^[\w.-]{1,64}$/.test(text)) return text;
  throw new InvalidArgumentError("Give up to 64 letters, digits, dots, dashes and underscores.");
}

export function addKeygen(program: Command): void {
  addVerb(program, "keygen", "make a master key", HELP)
    .argument("[id]", "what to call it; by default the date and four random digits", parseKeyId)
    .action(keygen);
}

function keygen(id = `${new Date().toISOString().slice(0, 10)}-${randomBytes(2).toString("hex")}`): Promise<void> {
  const key = newMasterKey();
  return print({ id, key, entry: `${id}:${key}` }, [`${id}:${key}`]);
}
