import type * as z from "zod";
import { type Bytes, concatBytes } from "../crypto/bytes.ts";
import type { Body } from "../store/content/incoming.ts";
import { VaultError } from "../store/errors.ts";
import { bodyOf } from "./body.ts";

const MAX_JSON_BYTES = 64 * 1024;

/** Says what is wrong and where, but never repeats a value: it may be a passphrase. */
export function validate<Value>(schema: z.ZodType<Value>, input: unknown, where: string): Value {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const field = issue?.path.length ? `"${issue.path.join(".")}" in ${where}` : where;
  throw new VaultError("invalid_request", `Cannot use ${field}: ${issue?.message.slice(0, 200)}`);
}

/** All of a body that must be small. `kind` names it in the refusal. */
export async function readWhole(body: Body, maxBytes: number, kind: string): Promise<Bytes> {
  const tooLarge = () => new VaultError("body_too_large", `${kind} may have at most ${maxBytes} bytes`);
  if (body.leastBytes > maxBytes) throw tooLarge();
  const chunks: Bytes[] = [];
  let sizeBytes = 0;
  for await (const chunk of body.chunks) {
    sizeBytes += chunk.length;
    if (sizeBytes > maxBytes) throw tooLarge();
    chunks.push(chunk);
  }
  return concatBytes(chunks);
}

/** The body as JSON, or undefined when it is empty. Its type is not checked, since `curl -d` names another. */
export async function readJson(request: Request): Promise<unknown> {
  const bytes = await readWhole(bodyOf(request), MAX_JSON_BYTES, "A JSON body");
  if (bytes.length === 0) return undefined;
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch {
    throw new VaultError("invalid_request", "The body is not valid JSON in UTF-8");
  }
}

/** Text in UTF-8 or else in Windows-1252, which older clients send and in which any bytes are valid. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** The bytes that percent-encoded text stands for. A `%` that starts no escape stands for itself. */
function percentDecode(text: string): Bytes {
  const parts = text.split(/%([0-9a-f]{2})/i);
  const encoder = new TextEncoder();
  return concatBytes(parts.map((part, i) => (i % 2 ? Uint8Array.of(Number.parseInt(part, 16)) : encoder.encode(part))));
}

export function queryOf(request: Request): Record<string, string> {
  const decode = (text: string) => decodeText(percentDecode(text.replaceAll("+", " ")));
  const pairs = new URL(request.url).search.slice(1).split("&").filter(Boolean);
  return Object.fromEntries(
    pairs.map((pair) => {
      const [name = "", ...value] = pair.split("=");
      return [decode(name), decode(value.join("="))];
    }),
  );
}
