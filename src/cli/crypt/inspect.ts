import type { Command } from "commander";
import { measureEnvelopeHeader } from "../../crypto/formats/envelope/header.ts";
import { measureOpensslHeader, OPENSSL_MAGIC } from "../../crypto/formats/openssl.ts";
import { measureSealedHeader } from "../../crypto/formats/sealed.ts";
import { measureUnboundIdHeader } from "../../crypto/formats/unboundid/header.ts";
import { detectFormat, parseEnvelopeHeader, parseUnboundIdHeader, tinkPlaintextSize } from "../../crypto/index.ts";
import { cutInsideHeader } from "../../crypto/stage.ts";
import { safeJson, safeText } from "../terminal/safe-text.ts";
import type { FormatName } from "./formats.ts";
import { Input } from "./input.ts";
import { HEADER_READ_BYTES } from "./streams.ts";

type Facts = Record<string, string | number | string[] | object | null | undefined>;
type Start = Buffer<ArrayBuffer>;

const EXAMPLES = `
No secret is needed, so nothing shown is proven. For a file with no magic
number it lists the formats that its first bytes and its size allow.

Examples:
  seekvault inspect backup.ldif.enc
  seekvault inspect --json photos.skv | jq -r .keyId`;

export function addInspect(program: Command): void {
  program
    .command("inspect")
    .description("show a local encrypted file's format and header")
    .argument("<in>", "a file, or - for standard input")
    .option("--json", "print the result as JSON")
    .addHelpText("after", EXAMPLES)
    .action(inspect);
}

async function inspect(path: string, options: { json?: boolean }): Promise<void> {
  const input = await Input.open(path);
  try {
    const start = Buffer.from(await input.peek(HEADER_READ_BYTES));
    const size = start.length < HEADER_READ_BYTES ? start.length : input.sizeBytes;
    const format = detectFormat(start);
    const facts = { format: format ?? null, size, ...DESCRIBE[format ?? "unknown"](start, size) };
    console.log(options.json ? safeJson(facts) : table(facts));
  } finally {
    await input.close();
  }
}

const DESCRIBE: Record<
  NonNullable<ReturnType<typeof detectFormat>> | "unknown",
  (start: Start, size?: number) => Facts
> = {
  envelope(start, size) {
    const { keyId, scrypt, segmentBytes, salt } = parseEnvelopeHeader(start);
    const headerSize = measureEnvelopeHeader(start);
    const secret = scrypt ? "passphrase" : "key";
    const body = size === undefined ? {} : describeBody(size - headerSize, segmentBytes);
    return { headerSize, secret, keyId, scrypt, salt: hex(salt), segmentSize: segmentBytes, ...body };
  },
  unboundid(start) {
    const header = parseUnboundIdHeader(start);
    const bytes = { salt: hex(header.salt), iv: hex(header.iv), mac: hex(header.mac) };
    return { headerSize: measureUnboundIdHeader(start), secret: "passphrase", ...header, ...bytes };
  },
  openssl(start) {
    const headerSize = measureOpensslHeader(start);
    if (start.length < headerSize) throw cutInsideHeader(start.length);
    const salt = hex(start.subarray(OPENSSL_MAGIC.length, headerSize));
    return {
      headerSize,
      secret: "passphrase",
      salt,
      note: "the file does not record its cipher, digest or iterations",
    };
  },
  sealed: (start) => ({
    headerSize: measureSealedHeader(start),
    secret: "key",
    note: "the key is in its link, after the #",
  }),
  unknown(start, size) {
    if (start.toString("latin1", 0, 10) !== "U2FsdGVkX1") return { candidates: candidates(start, size) };
    return { candidates: ["openssl"], note: "the file is in base64; decode it first, as `openssl base64 -d` does" };
  },
};

function describeBody(bodyBytes: number, segmentBytes: number): Facts {
  try {
    return { plaintextSize: tinkPlaintextSize(bodyBytes, { segmentBytes }) };
  } catch {
    return { note: "no whole envelope has this size: the file was cut short or added to" };
  }
}

/** The formats with no magic number that the data could be in, those with some header first. */
function candidates([first, second]: Start, size: number | undefined): FormatName[] {
  const fits = (minimum: number, step = 1) => size === undefined || (size >= minimum && (size - minimum) % step === 0);
  const possible: [FormatName, boolean][] = [
    ["conceal", first === 1 && (second === 1 || second === 2) && fits(30)],
    ["cloudant", first === 1 && fits(33, 16)],
    ["tink", (first === 24 || first === 40) && fits(first + 10)],
    ["tink-gcm", (first === 24 || first === 40) && fits(first + 16)],
    ["cbc", fits(16, 16)],
    ["ecb-sha256", fits(16, 16)],
    ["gcm", fits(12)],
    ["ctr", true],
  ];
  return possible.filter(([, allowed]) => allowed).map(([name]) => name);
}

function hex(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("hex");
}

function table(facts: Facts): string {
  const rows = Object.entries(facts)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`), show(value)] as const);
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.map(([name, value]) => `${name.padEnd(width)}  ${safeText(value)}`).join("\n");
}

function show(value: Facts[string]): string {
  if (value === null) return "unknown: it has no magic number";
  if (typeof value !== "object") return String(value);
  return (Array.isArray(value) ? value : Object.entries(value).map((entry) => entry.join("="))).join(", ");
}
