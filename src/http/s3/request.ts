import { S3Error } from "./errors.ts";

/** A bucket, and the key of an object in it. Either is empty where the request names none. */
export interface Address {
  bucket: string;
  key: string;
}

const MAX_KEY_BYTES = 1024;
export const MAX_PARTS = 10_000;

export function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new S3Error("InvalidURI", "A name is not percent-encoded UTF-8; write a % as %25");
  }
}

/** As S3 signs and lists names: everything is escaped but `A-Za-z0-9-._~`. */
export function encode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

export const encodePath = (path: string) => path.split("/").map(encode).join("/");

/** The names and values of a query, or of a header in that form, in their order. */
export function pairsOf(query: string): [name: string, value: string][] {
  return query
    .split("&")
    .filter(Boolean)
    .map((pair) => {
      const [name = "", ...value] = pair.replaceAll("+", " ").split("=");
      return [decode(name), decode(value.join("="))];
    });
}

function checkKey(key: string): string {
  if (new TextEncoder().encode(key).length <= MAX_KEY_BYTES) return key;
  throw new S3Error("KeyTooLongError", `A key may have at most ${MAX_KEY_BYTES} bytes`);
}

/** From `/bucket/key` as it is sent. The key is kept exactly, with any empty segments. */
export function addressOf(sentPath: string): Address {
  const [bucket = "", ...key] = decode(sentPath).replace(/^\//, "").split("/");
  if (bucket === "" && key.length > 0) throw new S3Error("InvalidURI", "The path must begin with a bucket's name");
  return { bucket, key: checkKey(key.join("/")) };
}

/**
 * Where the store is. `X-Forwarded-Prefix` has no say in this: with it, the holder of a presigned URL could move the
 * first segments of its path into the prefix, and so reach another object under the same signature.
 */
export interface Place {
  /** As clients see it. */
  origin?: string;
  /** Where a host app has mounted the routes. */
  mountPath?: string;
  /** The path of PUBLIC_URL. */
  publicPath?: string;
}

/** A request as S3 reads it. */
export class S3Request {
  readonly raw: Request;
  readonly origin: string;
  /** As the client wrote it, and so signed it. */
  readonly sentPath: string;
  /** The part of that below the store's root. */
  readonly ownPath: string;
  readonly pairs: [name: string, value: string][];
  readonly query: ReadonlyMap<string, string>;
  /** The request's own, and the `x-amz-` parameters of its query, where presigning moves them. */
  readonly headers: ReadonlyMap<string, string>;

  constructor(raw: Request, { origin, mountPath = "", publicPath }: Place = {}) {
    // Cut from the URL's text, since parsing it would tidy the path.
    const [, path = "", query = ""] = /^\w+:\/\/[^/?#]*([^?#]*)(?:\?([^#]*))?/.exec(raw.url) ?? [];
    this.raw = raw;
    this.origin = origin ?? new URL(raw.url).origin;
    this.ownPath = ["", ...path.split("/").slice(mountPath.replace(/\/$/, "").split("/").length)].join("/");
    this.sentPath = (publicPath === undefined ? path : publicPath.replace(/\/$/, "") + this.ownPath) || "/";
    this.pairs = pairsOf(query);
    this.query = new Map(this.pairs);
    // The signature covers a query in sorted order, so it does not say which of two values counts.
    if (this.query.size < this.pairs.length) throw new S3Error("InvalidArgument", "The query has a parameter twice");
    const moved = this.pairs.filter(([name]) => /^x-amz-/i.test(name));
    this.headers = new Map([...raw.headers, ...moved.map(([name, value]) => [name.toLowerCase(), value] as const)]);
  }

  /** Undefined if the query lacks it. */
  number(name: string): number | undefined {
    return wholeNumberIn(this.query.get(name), name);
  }

  /** What the client itself sent: Cloudflare replaces the header before the Worker runs. */
  get acceptEncoding(): string {
    const { cf } = this.raw as { cf?: { clientAcceptEncoding?: string } };
    return cf?.clientAcceptEncoding ?? this.raw.headers.get("Accept-Encoding") ?? "";
  }
}

export function wholeNumberIn(text: string | undefined, name: string): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new S3Error("InvalidArgument", `${name} must be a whole number`);
}

export function partNumberOf(request: S3Request): number | undefined {
  const number = request.number("partNumber");
  if (number === undefined || (number >= 1 && number <= MAX_PARTS)) return number;
  throw new S3Error("InvalidArgument", `partNumber must be from 1 to ${MAX_PARTS}`);
}
