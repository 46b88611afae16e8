import { readFileSync } from "node:fs";
import { Command } from "commander";
import { addKeygen } from "./admin/keygen.ts";
import { addQuota } from "./admin/quota.ts";
import { addToken } from "./admin/token.ts";
import { addUpkeep } from "./admin/upkeep.ts";
import { addConnect } from "./connect/command.ts";
import { addDecrypt } from "./crypt/decrypt.ts";
import { addEncrypt } from "./crypt/encrypt.ts";
import { addInspect } from "./crypt/inspect.ts";
import { addDeploy } from "./deploy/command.ts";
import { addList } from "./files/ls.ts";
import { addManage } from "./files/manage.ts";
import { addShare } from "./files/share.ts";
import { addCat } from "./get/cat.ts";
import { addGet } from "./get/get.ts";
import { addPut } from "./put/command.ts";
import { addRecover } from "./recover/command.ts";
import { addLogin } from "./remote/login.ts";
import { reportAsJson } from "./report.ts";
import { addReceive } from "./sealed/receive.ts";
import { addSend } from "./sealed/send.ts";
import { addServe } from "./serve/command.ts";
import { addSync } from "./sync/command.ts";
import { safeText } from "./terminal/safe-text.ts";
import { addMakeAndRemove } from "./tree/entries.ts";
import { addHistory } from "./tree/history.ts";
import { addMoveAndCopy } from "./tree/move.ts";

const HELP = `
The server is SEEKVAULT_URL, else the one saved by \`seekvault login\`, else
http://localhost:8080. The token is SEEKVAULT_TOKEN, else the saved one.

Exit status: 0 done, 1 failed, 2 wrong usage, 3 not found, 4 token or passphrase
refused, 5 server unavailable, 6 file damaged.

Examples:
  seekvault serve
  seekvault put report.pdf
  seekvault get report.pdf -o copy.pdf
  seekvault put --help`;

/** commander's own message, as one line like any other error. */
function usageLine(text: string): string {
  const message = text.trim().replace(/^error: /, "");
  const line = safeText(message.replace(/\n(?=\(Did you mean)/, " "));
  const wayOut = line.startsWith("unknown option") ? "see --help, or put -- before a name with a dash" : "see --help";
  return `seekvault: ${line}${/[.)]$/.test(line) ? "" : `; ${wayOut}`}\n`;
}

/** Parsing throws a `CommanderError` where commander would exit. */
export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
  const program = new Command("seekvault")
    .description("An encrypted file store that seeks.")
    .version(version, "--version", "print the version")
    .enablePositionalOptions()
    .addHelpText("after", HELP)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(usageLine(text)) })
    .configureHelp({ subcommandTerm: (command) => command.name(), visibleCommands: (command) => [...command.commands] })
    .hook("preAction", (_, command) => reportAsJson(command.opts().json === true));
  const groups = {
    "Files:": [
      addPut,
      addGet,
      addCat,
      addSync,
      addList,
      addMoveAndCopy,
      addMakeAndRemove,
      addHistory,
      addManage,
      addShare,
    ],
    "End to end:": [addSend, addReceive],
    "Server:": [addServe, addDeploy, addLogin, addConnect],
    "Administration:": [addToken, addQuota, addKeygen, addUpkeep, addRecover],
    "Local files:": [addEncrypt, addDecrypt, addInspect],
  };
  for (const [heading, verbs] of Object.entries(groups)) {
    program.commandsGroup(heading);
    for (const add of verbs) add(program);
  }
  return program;
}
