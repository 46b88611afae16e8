import { Command } from "commander";
import { addDecrypt } from "./crypt/decrypt.ts";
import { addEncrypt } from "./crypt/encrypt.ts";
import { addInspect } from "./crypt/inspect.ts";
import { addDeploy } from "./deploy/command.ts";
import { addRecover } from "./recover/command.ts";
import { addServe } from "./serve/command.ts";

export function createProgram(): Command {
  const program = new Command("seekvault").description("An encrypted file store that seeks.");
  addServe(program);
  addDeploy(program);
  addRecover(program);
  addEncrypt(program);
  addDecrypt(program);
  addInspect(program);
  return program;
}
