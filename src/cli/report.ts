// All that the verbs print. Whatever goes through here is safe for a terminal, wherever it came from.
import { constants } from "node:os";
import { SeekvaultError, type SeekvaultErrorCode } from "../client/index.ts";
import { isPassing } from "../client/retry.ts";
import { withoutProgress } from "./terminal/progress.ts";
import { safeJson, safeText } from "./terminal/safe-text.ts";

export const EXIT = { failed: 1, usage: 2, notFound: 3, refused: 4, unavailable: 5, damaged: 6 } as const;

/** A command line that cannot be right, whatever the server holds. */
export class UsageError extends Error {
  readonly code = "usage";
}

const EXIT_BY_CODE: Partial<Record<SeekvaultErrorCode, number>> = {
  not_found: EXIT.notFound,
  unauthorized: EXIT.refused,
  forbidden: EXIT.refused,
  passphrase_required: EXIT.refused,
  passphrase_wrong: EXIT.refused,
  too_many_guesses: EXIT.refused,
  file_corrupt: EXIT.damaged,
};

let asJson = false;

export function reportAsJson(wanted: boolean): void {
  asJson = wanted;
}

export function stopWriting(error: NodeJS.ErrnoException): void {
  if (error.code === "EPIPE") process.exit(128 + constants.signals.SIGPIPE);
  reportFailure(new Error(`cannot write to standard output: ${error.message}`));
  process.exit();
}

/** Text that is already safe. Resolves when the reader has taken it. */
export function write(text: string, screen: NodeJS.WriteStream = process.stdout): Promise<void> {
  if (!process.stdout.listeners("error").includes(stopWriting)) process.stdout.on("error", stopWriting);
  return withoutProgress(() => new Promise((resolve) => screen.write(text, () => resolve())));
}

/** Each row is a line, with a tab between its cells. */
export type Row = string | (string | number)[];

export function linesOf(rows: readonly Row[]): string {
  const line = (row: Row) => [row].flat().map((cell) => safeText(String(cell)));
  return rows.map((row) => `${line(row).join("\t")}\n`).join("");
}

/** A result: the value with `--json`, else the rows. */
export function print(value: unknown, rows: readonly Row[], screen?: NodeJS.WriteStream): Promise<void> {
  return write(asJson ? `${safeJson(value)}\n` : linesOf(rows), screen);
}

/** Something worth knowing that is neither a result nor a failure. */
export function notify(notice: string): void {
  void print({ notice }, [`seekvault: ${notice}`], process.stderr);
}

/** Prints one line. The first failure decides the exit status. */
export function reportFailure(error: unknown, subject?: string): void {
  const own = (error as { code?: unknown } | undefined)?.code;
  const code = typeof own === "string" ? own : "failed";
  const message = explain(error);
  const about = subject === undefined || message.includes(JSON.stringify(subject)) ? "" : `${subject}: `;
  void print({ error: { code, message, subject } }, [`seekvault: ${about}${message}`], process.stderr);
  process.exitCode ||= exitStatusOf(error);
}

/** Goes on past a failure, unless it is one that every other item would meet too. */
export async function tryItem(subject: string | undefined, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    const general = ["unreachable", "unauthorized", "forbidden", "misconfigured"];
    if (error instanceof UsageError || (error instanceof SeekvaultError && general.includes(error.code))) throw error;
    reportFailure(error, subject);
  }
}

function exitStatusOf(error: unknown): number {
  if (error instanceof UsageError) return EXIT.usage;
  if (!(error instanceof SeekvaultError)) return EXIT.failed;
  const status = Object.hasOwn(EXIT_BY_CODE, error.code) ? EXIT_BY_CODE[error.code] : undefined;
  return status ?? (isPassing(error) ? EXIT.unavailable : EXIT.failed);
}

/** The cause, and the way out in terms of this command where the server's own is in terms of HTTP. */
export function explain(error: unknown): string {
  if (!(error instanceof SeekvaultError)) return error instanceof Error ? error.message : String(error);
  const message = error.message.slice(0, 1000).replace(/^[A-Z](?=[a-z ])/, (capital) => capital.toLowerCase());
  const [cause] = message.split(";");
  if (error.code === "unauthorized") return `${cause}; run \`seekvault login\`, or set SEEKVAULT_TOKEN`;
  if (error.code === "forbidden") return `${cause}; use another token`;
  if (message.startsWith("there is no file")) return `${cause}; \`seekvault ls\` lists them`;
  if (error.code !== "unreachable" || cause !== message) return message;
  const [, origin, why = ""] = /(\S+) \((.*)\)$/.exec(message) ?? [];
  if (why === "ECONNREFUSED") return `no server at ${origin}; start one with \`seekvault serve\`, or set SEEKVAULT_URL`;
  if (why.includes("CERT")) return `${message}; if you trust its certificate, name it in NODE_EXTRA_CA_CERTS`;
  if (why === "bad port") return `${message}; browsers and Node refuse that port, so serve on another`;
  return `${message}; check SEEKVAULT_URL and the network`;
}
