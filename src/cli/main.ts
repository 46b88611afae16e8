import { Command } from "commander";
import { addDecrypt } from "./crypt/decrypt.ts";
import { addEncrypt } from "./crypt/encrypt.ts";
import { addInspect } from "./crypt/inspect.ts";
import { addServe } from "./serve/command.ts";

// Under the launcher on an old Node, a closed channel means the launcher was killed.
process.once("disconnect", () => process.kill(process.pid, "SIGTERM"));
process.channel?.unref();

const program = new Command("seekvault").description("An encrypted file store that seeks.");
addServe(program);
addEncrypt(program);
addDecrypt(program);
addInspect(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`seekvault: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
