import type { Command } from "commander";
import { addS3Verbs } from "./s3.ts";
import { addConnectWebdav } from "./webdav.ts";

const HELP = `
Each makes a token, which takes the admin's own, and prints settings ready to
paste. \`seekvault token revoke\` ends it.

Example:
  seekvault connect rclone`;

/** Each adds one verb, by way of `addConnectVerb`. */
const VERBS: ((parent: Command) => void)[] = [addS3Verbs, addConnectWebdav];

export function addConnect(program: Command): void {
  const parent = program
    .command("connect")
    .description("make a token, and print another program's settings")
    .addHelpText("after", HELP);
  for (const add of VERBS) add(parent);
}
