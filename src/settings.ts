import type { D1Database, R2Bucket } from "@cloudflare/workers-types";
import { CIPHERS, type ExtentCipher } from "./store/content/ciphers.ts";
import { Keyring } from "./store/content/keyring.ts";
import { VaultError } from "./store/errors.ts";

/** What the Worker is configured with. See docs/configuration.md. */
export interface SeekvaultBindings {
  BUCKET: R2Bucket;
  DB: D1Database;
  MASTER_KEYS?: string;
  ADMIN_TOKEN?: string;
  CIPHER?: string;
  LOCAL_OPEN?: string | boolean;
  CORS_ORIGINS?: string;
  MAX_FILE_BYTES?: string | number;
  LINK_CACHE_SECONDS?: string | number;
  KEEP_DAYS?: string | number;
  SWEEP_GRACE_SECONDS?: string | number;
  MAX_DATABASE_BYTES?: string | number;
  MAX_DATABASE_CALLS?: string | number;
  PUBLIC_URL?: string;
}

export interface Settings {
  keyring: Keyring;
  adminToken: string;
  cipher: ExtentCipher;
  localOpen: boolean;
  corsOrigins: string[];
  maxFileBytes: number;
  linkCacheSeconds: number;
  keepDays: number;
  graceSeconds: number;
  maxDatabaseBytes: number | undefined;
  maxDatabaseCalls: number;
  publicUrl: URL | undefined;
}

const LEAST_ADMIN_TOKEN_LENGTH = 16;
const FREE_PLAN_DATABASE_CALLS = 50;

const misconfigured = (detail: string) => new VaultError("misconfigured", detail);

function wholeNumber(name: string, value: string | number | undefined, fallback: number): number {
  const text = String(value ?? "").trim();
  if (text === "") return fallback;
  if (!/^\d{1,15}$/.test(text)) throw misconfigured(`${name} must be a whole number, with no unit`);
  return Number(text);
}

function adminTokenOf(value: string | undefined): string {
  const token = value?.trim();
  const remedy = `set it to at least ${LEAST_ADMIN_TOKEN_LENGTH} random ASCII characters with no space`;
  if (!token) throw misconfigured(`ADMIN_TOKEN is not set; ${remedy}`);
  if (!/^[!-~]+$/.test(token)) throw misconfigured(`ADMIN_TOKEN is malformed; ${remedy}`);
  if (token.length < LEAST_ADMIN_TOKEN_LENGTH) throw misconfigured(`ADMIN_TOKEN is too short; ${remedy}`);
  return token;
}

function cipherOf(value: string | undefined): ExtentCipher {
  const name = value?.trim().toLowerCase() || "aes-ctr-hmac";
  if (Object.hasOwn(CIPHERS, name)) return CIPHERS[name as keyof typeof CIPHERS];
  throw misconfigured(`CIPHER must be ${Object.keys(CIPHERS).join(" or ")}`);
}

function originOf(entry: string, index: number): string {
  if (entry === "*") return entry;
  const url = URL.parse(entry);
  if (url?.host && !url.host.includes("*")) return `${url.protocol}//${url.host}`;
  throw misconfigured(`CORS_ORIGINS entry ${index + 1} must be an origin such as https://app.example.com, or *`);
}

function databaseCallsOf(value: string | number | undefined): number {
  const calls = wholeNumber("MAX_DATABASE_CALLS", value, FREE_PLAN_DATABASE_CALLS);
  if (calls >= FREE_PLAN_DATABASE_CALLS) return calls;
  throw misconfigured(`MAX_DATABASE_CALLS must be at least ${FREE_PLAN_DATABASE_CALLS}`);
}

function publicUrlOf(value: string | undefined): URL | undefined {
  if (!value?.trim()) return undefined;
  const url = URL.parse(value);
  if (url && /^https?:\/\/[^/]+(\/[^/;]+)*\/?$/.test(url.href) && url.href === url.origin + url.pathname) return url;
  throw misconfigured("PUBLIC_URL must be an address such as https://example.com/vault, with no query");
}

/** Deriving the keyring takes several cipher calls, so the isolate keeps the last one. */
let parsed: { masterKeys: string | undefined; keyring: Keyring } | undefined;

async function keyringOf(masterKeys: string | undefined): Promise<Keyring> {
  if (parsed && parsed.masterKeys === masterKeys) return parsed.keyring;
  const keyring = await Keyring.parse(masterKeys);
  parsed = { masterKeys, keyring };
  return keyring;
}

/** Throws `misconfigured`, naming the setting, if any is missing or malformed. */
export async function readSettings(bindings: SeekvaultBindings): Promise<Settings> {
  for (const name of ["BUCKET", "DB"] as const) {
    if (!bindings[name]) throw misconfigured(`The binding ${name} is missing; add it to the wrangler configuration`);
  }
  return {
    keyring: await keyringOf(bindings.MASTER_KEYS),
    adminToken: adminTokenOf(bindings.ADMIN_TOKEN),
    cipher: cipherOf(bindings.CIPHER),
    localOpen: String(bindings.LOCAL_OPEN) === "true",
    corsOrigins: (bindings.CORS_ORIGINS?.match(/[^\s,]+/g) ?? []).map(originOf),
    maxFileBytes: wholeNumber("MAX_FILE_BYTES", bindings.MAX_FILE_BYTES, 1024 ** 4),
    linkCacheSeconds: wholeNumber("LINK_CACHE_SECONDS", bindings.LINK_CACHE_SECONDS, 0),
    keepDays: wholeNumber("KEEP_DAYS", bindings.KEEP_DAYS, 30),
    graceSeconds: wholeNumber("SWEEP_GRACE_SECONDS", bindings.SWEEP_GRACE_SECONDS, 24 * 3600),
    maxDatabaseBytes: wholeNumber("MAX_DATABASE_BYTES", bindings.MAX_DATABASE_BYTES, 0) || undefined,
    maxDatabaseCalls: databaseCallsOf(bindings.MAX_DATABASE_CALLS),
    publicUrl: publicUrlOf(bindings.PUBLIC_URL),
  };
}
