// Programs differ in how they read the same key or passphrase, so one that was supplied can mean two things.
import { KEY_LENGTHS } from "../../crypto/aes/parameters.ts";
import { type Bytes, utf8 } from "../../crypto/bytes.ts";
import { parseKey } from "../../crypto/keys/text.ts";

/** One way to understand what was supplied: `text` is what it says, and `raw` is the bytes that it is made of. */
export interface Reading {
  form: "text" | "raw";
  secret: Bytes;
  /** Completes "the key was read as". */
  description: string;
}

/** The likelier comes first. */
export type Readings = [Reading] | [Reading, Reading];

export interface Supplied {
  bytes: Buffer;
  /** Or why the bytes are not one line of text. */
  text: string | Error;
}

/** `openssl enc -pass file:` reads no further. */
const OPENSSL_LINE_BYTES = 1023;

/** As `openssl enc -pass file:` reads a passphrase's file, and then as its one line of text, if that differs. */
export function opensslReadings({ bytes, text }: Supplied, isFile: boolean): Readings {
  const start = bytes.subarray(0, OPENSSL_LINE_BYTES);
  const end = start.findIndex((byte) => byte === 0x0a || byte === 0);
  const line = start.subarray(0, end < 0 ? undefined : end);
  const description = `the first ${line.length} bytes of its file, which is what openssl takes`;
  const asRaw: Reading = { form: "raw", secret: Uint8Array.from(line), description };
  if (text instanceof Error) return [asRaw];
  const asText: Reading = { form: "text", secret: utf8(text), description: "its line of text" };
  return isFile && !line.equals(asText.secret) ? [asRaw, asText] : [asText];
}

/**
 * As hex or else base64, which may stand at the end of an end-to-end link, and then as its own bytes, such as 32 letters or the output of `openssl rand 32`. Only the
 * readings whose length `fits` are given, unless there is none: the format then says what length it needs.
 */
export function keyReadings({ bytes, text }: Supplied, fits: (length: number) => boolean): Readings {
  const written = text instanceof Error ? undefined : parseKey(text.replace(/^https?:\S*#/, ""));
  const asText = written && {
    form: "text" as const,
    secret: written.key,
    description: `${written.notation} for ${written.key.length} bytes`,
  };
  // Random bytes can happen to look like a line of text and its ending.
  const own = [...(text instanceof Error ? [] : [Buffer.from(text)]), ...(written ? [] : [bytes])].find(
    ({ length }) => KEY_LENGTHS.includes(length) && fits(length),
  );
  const asRaw = own && { form: "raw" as const, secret: Uint8Array.from(own), description: `${own.length} raw bytes` };
  if (asRaw) return asText && fits(asText.secret.length) ? [asText, asRaw] : [asRaw];
  if (asText) return [asText];
  if (text instanceof Error) throw text;
  const digits = /^(?:0x)?([0-9a-f]+)$/i.exec(text.trim())?.[1];
  if (digits) throw new Error(`the key has ${digits.length} hex digits; one is missing or extra`);
  throw new Error(
    `the key is ${text.trim() ? "neither hex nor base64" : "empty"}; give it as one, such as 64 hex digits`,
  );
}
