// Files of NAME=value lines that hold a store's keys: `.dev.vars`, and what `deploy` saves.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { fileError } from "./file-error.ts";
import { encodingOf } from "./secret-file.ts";

const ASSIGNMENT =
  /^[ \t]*(?:export[ \t]+)?([\w.-]+)(?:[ \t]*=|:[ \t])(?:[ \t]*(["'`])([\s\S]*?)\2[ \t]*(?:#.*)?$|(.*))/gm;

function bytesOf(path: string): Buffer {
  try {
    return existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/**
 * Windows' editors and shells write UTF-16, or add it to a file that began as UTF-8, and the other way round. Keys and
 * tokens are ASCII, so without zero bytes and byte order marks they read the same in any such mixture.
 */
function textOf(bytes: Buffer): string {
  const plain = bytes.toString("latin1").replace(/\0|\xff\xfe|\xfe\xff|\xef\xbb\xbf/g, "");
  return Buffer.from(plain, "latin1").toString().replace(/\r\n?/g, "\n");
}

/** Of two lines with one name, the later counts. A token may hold a `#`, so there a comment needs a space before it. */
export function readSettingsFile(path: string): Record<string, string> {
  const text = textOf(bytesOf(path));
  const settings: Record<string, string> = {};
  for (const [, name = "", quote, quoted = "", bare = ""] of text.matchAll(ASSIGNMENT)) {
    const inQuotes = quote === '"' ? quoted.replaceAll("\\n", "\n") : quoted;
    settings[name] = quote ? inQuotes : bare.replace(name === "ADMIN_TOKEN" ? /\s#.*/ : /#.*/, "").trim();
  }
  // Otherwise a key that is there would be taken for missing, and another would be made.
  if (!("MASTER_KEYS" in settings) && /^[^#\n]*MASTER_KEYS/m.test(text)) {
    throw new Error(`the line with MASTER_KEYS in ${path} cannot be read; write it as MASTER_KEYS=…`);
  }
  return settings;
}

/** A file of keys is never rewritten, so no crash can cost one. The lines are added in the encoding that it has. */
export function addToSettingsFile(path: string, settings: Record<string, string>): void {
  const lines = Object.entries(settings).map(([name, value]) => `${name}=${/\s/.test(value) ? `'${value}'` : value}\n`);
  if (lines.length === 0) return;
  const before = bytesOf(path);
  const text = `${/(^|\n)$/.test(textOf(before)) ? "" : "\n"}${lines.join("")}`;
  const encoding = before.length > 0 ? encodingOf(before) : "utf-8";
  const bytes = Buffer.from(text, encoding === "utf-8" ? "utf8" : "utf16le");
  appendFileSync(path, encoding === "utf-16be" ? bytes.swap16() : bytes, { mode: 0o600, flush: true });
}
