// Requests to the S3 front, signed by aws4fetch, which shares no code with the verifier.
import { createHash, createHmac } from "node:crypto";
import { AwsV4Signer } from "aws4fetch";
import { expect } from "vitest";
import { base64, bytesOf, digest, noise } from "./bytes.ts";
import { ok, vault } from "./vault.ts";

const ORIGIN = "https://vault.example";

export const hex = (data, algorithm = "sha256") => createHash(algorithm).update(data).digest("hex");
export const md5Tag = (data) => `"${hex(data, "md5")}"`;
export const escaped = (key) =>
  encodeURIComponent(key)
    .replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll("%2F", "/");

const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', "#10": "\n", "#13": "\r", "#9": "\t" };

/** The text of every element of this name. */
export const all = (xml, name) =>
  [...xml.matchAll(new RegExp(`<${name}(?:/>|>(.*?)</${name}>)`, "gs"))].map(([, text = ""]) =>
    text.replace(/&(#?\w+);/g, (_, entity) => ENTITIES[entity]),
  );
export const one = (xml, name) => all(xml, name)[0];

/** Checks that the response is this S3 error, and gives its message. */
export async function denied(pending, status, code) {
  const response = await pending;
  const text = await response.text();
  expect([response.status, one(text, "Code")], text).toEqual([status, code]);
  expect(one(text, "RequestId")).toBe(response.headers.get("x-amz-request-id"));
  return one(text, "Message");
}

export function customerKey(seed, prefix = "x-amz-") {
  const key = noise(32, seed);
  const name = `${prefix}server-side-encryption-customer`;
  return { [`${name}-algorithm`]: "AES256", [`${name}-key`]: base64(key), [`${name}-key-md5`]: digest(key, "md5") };
}

export const completion = (parts) =>
  `<CompleteMultipartUpload>${parts.map(([number, etag]) => `<Part><ETag>${etag}</ETag><PartNumber>${number}</PartNumber></Part>`).join("")}</CompleteMultipartUpload>`;

export const deletion = (keys) =>
  `<Delete>${keys.map((key) => `<Object><Key>${key}</Key></Object>`).join("")}</Delete>`;

/** `text()` would log a warning for each body whose type is not text. */
const textIn = async (pending, status) => Buffer.from(await (await ok(pending, status)).bytes()).toString();

export class S3Client {
  constructor({ s3, token, id }) {
    Object.assign(this, { keys: s3, token, id });
  }

  /** A new token's client. Its owner is "ann", unless the request says otherwise. */
  static async of(request) {
    return new S3Client(await vault.token({ ...request, s3: true }));
  }

  /** The same, with the bucket "bin" made. */
  static async withBucket(request) {
    const client = await S3Client.of(request);
    await ok(client.fetch("PUT", "/bin"));
    return client;
  }

  /** Gives `{ url, headers }`. The body is hashed, unless `x-amz-content-sha256` is given. */
  async sign(method, path, { body, headers, presign, ...options } = {}) {
    const signer = new AwsV4Signer({
      method,
      url: ORIGIN + path,
      headers: {
        ...(!presign && { "x-amz-content-sha256": hex(body instanceof ReadableStream ? "" : (body ?? "")) }),
        ...headers,
      },
      service: "s3",
      region: "auto",
      datetime: new Date(Date.now()).toISOString().replace(/[:-]|\.\d+/g, ""),
      signQuery: presign,
      allHeaders: true,
      ...this.keys,
      ...options,
    });
    const signed = await signer.sign();
    return { url: signed.url.href, headers: Object.fromEntries(signed.headers) };
  }

  /** `after` holds headers that are changed, added or with undefined removed once the request is signed. */
  async fetch(method, path, { after, intercept, length, ...request } = {}) {
    const { url, headers } = await this.sign(method, path, request);
    return vault.fetch(method, url, {
      token: null,
      body: request.body,
      headers: { ...headers, ...after },
      intercept,
      length,
    });
  }

  text(method, path, request, status = 200) {
    return textIn(this.fetch(method, path, request), status);
  }

  put(key, body = key, headers = {}) {
    return ok(this.fetch("PUT", `/bin/${escaped(key)}`, { body, headers }));
  }

  get(key, headers) {
    return this.fetch("GET", `/bin/${escaped(key)}`, { headers });
  }

  read(key, headers) {
    return textIn(this.get(key, headers));
  }

  async headers(key, headers) {
    return Object.fromEntries((await ok(this.fetch("HEAD", `/bin/${escaped(key)}`, { headers }))).headers);
  }

  async keysOf(query = "") {
    return all(await this.text("GET", `/bin?list-type=2&${query}`), "Key");
  }

  /** Begins a multipart upload. */
  async begin(key, headers) {
    const path = `/bin/${escaped(key)}`;
    const id = one(await this.text("POST", `${path}?uploads`, { headers }), "UploadId");
    const url = `${path}?uploadId=${id}`;
    const send = (number, body, request) => this.fetch("PUT", `${url}&partNumber=${number}`, { body, ...request });
    return {
      id,
      url,
      send,
      /** Gives the part as `completion` takes it. */
      part: async (number, body, headers) => [number, (await ok(send(number, body, { headers }))).headers.get("ETag")],
      complete: (parts, request) => this.fetch("POST", url, { body: completion(parts), ...request }),
    };
  }

  /** A PUT in aws-chunked framing, signed but not yet sent. */
  async chunked(path, chunks, { signed, trailer, headers } = {}) {
    const form = `STREAMING-${signed ? "AWS4-HMAC-SHA256" : "UNSIGNED"}-PAYLOAD${trailer ? "-TRAILER" : ""}`;
    const request = await this.sign("PUT", path, {
      headers: {
        "x-amz-content-sha256": form,
        "x-amz-decoded-content-length": String(bytesOf(...chunks).length),
        ...(trailer && { "x-amz-trailer": trailer.split(":")[0] }),
        ...headers,
      },
    });
    let [, scope, previous] = /Credential=\w+\/(\S+),.*Signature=(\w+)/.exec(request.headers.authorization);
    const hmac = (key, text) => createHmac("sha256", key).update(text).digest();
    const key = scope.split("/").reduce(hmac, `AWS4${this.keys.secretAccessKey}`);
    function next(kind, ...hashes) {
      const lines = [`AWS4-HMAC-SHA256-${kind}`, request.headers["x-amz-date"], scope, previous, ...hashes];
      previous = hmac(key, lines.join("\n")).toString("hex");
      return previous;
    }
    const head = (chunk) =>
      `${Buffer.byteLength(chunk).toString(16)}${signed ? `;chunk-signature=${next("PAYLOAD", hex(""), hex(chunk))}` : ""}\r\n`;
    const framed = [...chunks.flatMap((chunk) => [head(chunk), chunk, "\r\n"]), head("")];
    if (trailer) framed.push(`${trailer}\r\n`);
    if (trailer && signed) framed.push(`x-amz-trailer-signature:${next("TRAILER", hex(`${trailer}\n`))}\r\n`);
    const body = bytesOf(...framed, "\r\n");
    const send = (sent = body, options) =>
      vault.fetch("PUT", request.url, { token: null, body: sent, headers: request.headers, ...options });
    return { body, send };
  }
}
