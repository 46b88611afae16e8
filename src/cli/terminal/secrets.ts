// A secret comes from a file, else the environment, else a hidden prompt. Never from an argument, which others can see.
import { type Command, Option } from "commander";
import { KEY_BYTES } from "../../crypto/keys/wrap.ts";
import { promptHidden } from "./prompt.ts";
import { lineIn, readSecretBytes } from "./secret-file.ts";
import { keyReadings, type Supplied } from "./secret-readings.ts";

export type SecretKind = "key" | "passphrase";

export interface SecretOptions {
  keyFile?: string;
  passphraseFile?: string;
}

export interface SecretRequest {
  /** The secret will protect something new: a prompt asks twice, and an empty one is refused. */
  isNew?: boolean;
  /** What the prompt calls it, in place of "Key" or "Passphrase". */
  label?: string;
  /** In place of `SEEKVAULT_KEY` or `SEEKVAULT_PASSPHRASE`. */
  variable?: string;
  /** In place of `--key-file` or `--passphrase-file`, in messages. */
  flag?: string;
}

const SOURCES = {
  key: { label: "Key (hex or base64)", variable: "SEEKVAULT_KEY", flag: "--key-file" },
  passphrase: { label: "Passphrase", variable: "SEEKVAULT_PASSPHRASE", flag: "--passphrase-file" },
};

/** Adds `--key-file` and `--passphrase-file`, unless the command has them. */
export function addSecretOptions(command: Command): Command {
  for (const [kind, { variable, flag }] of Object.entries(SOURCES)) {
    if (command.options.some((option) => option.long === flag)) continue;
    command.addOption(new Option(`${flag} <file>`, `read the ${kind} from a file, not ${variable} or a prompt`));
  }
  return command;
}

/** Where either kind would do: the one that was supplied, a file counting before the environment. */
export function suppliedSecret(options: SecretOptions): SecretKind | undefined {
  const { keyFile, passphraseFile } = options;
  if (keyFile !== undefined && passphraseFile !== undefined)
    throw new Error("give --key-file or --passphrase-file, not both");
  if (keyFile !== undefined) return "key";
  if (passphraseFile !== undefined) return "passphrase";
  const [kind, other] = (["key", "passphrase"] as const).filter((name) => process.env[SOURCES[name].variable]);
  if (other) throw new Error("both SEEKVAULT_KEY and SEEKVAULT_PASSPHRASE are set; unset the one that is not meant");
  return kind;
}

export async function readPassphrase(options: SecretOptions, request: SecretRequest = {}): Promise<string> {
  const { text } = await readSecret("passphrase", options.passphraseFile, request);
  if (text instanceof Error) throw text;
  return text;
}

/** The key of a stored file or an envelope. It has 32 bytes, so at most one reading fits. */
export async function readKey(options: SecretOptions, request: SecretRequest = {}): Promise<Uint8Array<ArrayBuffer>> {
  const [{ secret }] = keyReadings(await readSecret("key", options.keyFile, request), (length) => length === KEY_BYTES);
  return secret;
}

export async function readSecret(
  kind: SecretKind,
  file: string | undefined,
  request: SecretRequest,
): Promise<Supplied> {
  const { label = SOURCES[kind].label, variable = SOURCES[kind].variable, flag = SOURCES[kind].flag } = request;
  let supplied: Supplied;
  if (file !== undefined) {
    const bytes = await readSecretBytes(file);
    supplied = { bytes, text: lineIn(bytes, file) };
  } else {
    const given = process.env[variable];
    const questions = request.isNew ? [`${label}: `, "Once more: "] : [`${label}: `];
    const answers = given === undefined ? await promptHidden(questions) : [given];
    if (!answers) throw new Error(`a ${kind} is needed; set ${variable}, give ${flag}, or run in a terminal`);
    if (new Set(answers).size > 1) throw new Error(`the two ${kind}s differ; try again`);
    const [text = ""] = answers;
    supplied = { bytes: Buffer.from(text), text };
  }
  // Node reads bytes that are not UTF-8 as U+FFFD, so different passphrases would become one, and a weak one.
  if (request.isNew && typeof supplied.text === "string" && supplied.text.includes("\uFFFD")) {
    throw new Error(`the ${kind} holds bytes that are not UTF-8 text; set the terminal or the file to UTF-8`);
  }
  if (request.isNew && supplied.text === "") throw new Error(`the ${kind} is empty; set ${variable} or give ${flag}`);
  return supplied;
}
