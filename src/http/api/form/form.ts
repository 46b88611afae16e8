/**
 * multipart/form-data (RFC 7578), as a stream. The parsers on offer buffer whole parts, or decode part headers as
 * UTF-8 before they can be seen, which destroys a filename in Windows-1252.
 */
import { type Bytes, concatBytes, utf8 } from "../../../crypto/bytes.ts";
import type { Body } from "../../../store/content/incoming.ts";
import { VaultError } from "../../../store/errors.ts";
import { refuseEncodings } from "../../body.ts";
import { decodeText } from "../../input.ts";
import { filenameOf, parametersOf } from "../../parameters.ts";
import { Scanner } from "./scanner.ts";

const MAX_PARTS = 100;
const MAX_HEADER_BYTES = 16 * 1024;
const MAX_OUTSIDE_BYTES = 1024 * 1024;
/** RFC 2046 allows 70 characters, and some clients go past that. */
const MAX_BOUNDARY_LENGTH = 256;

const CRLF = utf8("\r\n");
const END_OF_HEADERS = utf8("\r\n\r\n");
const DASHES = utf8("--");

const malformed = (detail: string) => new VaultError("invalid_form", detail);
const tooLarge = (detail: string) => new VaultError("body_too_large", detail);
const cutShort = () => malformed("The form was cut short: it ends before its closing boundary");

type PartHeaders = Map<string, string>;

const dispositionOf = (headers: PartHeaders) => parametersOf(headers.get("content-disposition") ?? "");

function parseHeaders(block: string): PartHeaders {
  // The first line is the rest of the boundary's own.
  const [padding = "", ...lines] = block.split(/\r\n(?![ \t])/);
  if (padding.trim() !== "") throw malformed("The form's boundary also occurs inside a part; choose another");
  const headers: PartHeaders = new Map();
  for (const line of lines) {
    const colon = line.indexOf(":");
    if (colon < 1) throw malformed("A part of the form has a header line with no name and colon");
    headers.set(
      line.slice(0, colon).trim().toLowerCase(),
      line
        .slice(colon + 1)
        .replaceAll("\r\n", "")
        .trim(),
    );
  }
  return headers;
}

class Form {
  readonly #scanner: Scanner;
  readonly #delimiter: Bytes;
  #parts = 0;
  #fileBytes = 0;

  constructor(body: Body, boundary: string) {
    // The first boundary may have no line break before it.
    this.#scanner = new Scanner(body.chunks, CRLF);
    this.#delimiter = utf8(`\r\n--${boundary}`);
  }

  /** Passes what is left of the preamble or a part. */
  async skipToBoundary(): Promise<void> {
    if (await this.#skip(this.#scanner.until(this.#delimiter))) return;
    throw this.#parts > 0 ? cutShort() : malformed("The form's boundary does not occur in its body");
  }

  /** From just after a boundary, passes other parts up to the next one named "file". Undefined at the form's end. */
  async nextFilePart(): Promise<PartHeaders | undefined> {
    while (!(await this.#scanner.nextIs(DASHES))) {
      if (++this.#parts > MAX_PARTS) throw tooLarge(`A form may have at most ${MAX_PARTS} parts`);
      const headers = await this.#readHeaders();
      if (dispositionOf(headers).get("name") === "file") return headers;
      await this.skipToBoundary();
    }
    await this.#checkClosing();
    return undefined;
  }

  /** Yields the file part's content. It ends only once the rest of the form has been found sound. */
  async *fileContent(filename: string | undefined): AsyncGenerator<Bytes, void> {
    const content = this.#scanner.until(this.#delimiter);
    let next = await content.next();
    for (; !next.done; next = await content.next()) {
      this.#fileBytes += next.value.length;
      yield next.value;
    }
    if (!next.value) throw cutShort();
    if (await this.nextFilePart()) throw malformed('The form has two parts named "file"; send one file in a request');
    if (filename === "" && this.#fileBytes === 0) throw malformed("The form was sent with no file chosen");
  }

  /** A line that only starts like the closing boundary is content, and taking it for the end would lose the rest. */
  async #checkClosing(): Promise<void> {
    const line = await this.#collect(CRLF);
    if (decodeText(line.bytes).trim() !== "--") {
      throw malformed("The form's boundary also occurs inside a part; choose another");
    }
    await this.#skip(this.#scanner.rest());
  }

  async #readHeaders(): Promise<PartHeaders> {
    const { bytes, found } = await this.#collect(END_OF_HEADERS);
    if (!found) throw cutShort();
    return parseHeaders(decodeText(bytes));
  }

  async #collect(marker: Bytes): Promise<{ bytes: Bytes; found: boolean }> {
    const chunks: Bytes[] = [];
    let sizeBytes = -CRLF.length;
    const found = await this.#skip(this.#scanner.until(marker), (chunk) => {
      sizeBytes += chunk.length;
      if (sizeBytes > MAX_HEADER_BYTES) throw tooLarge(`A part may have at most ${MAX_HEADER_BYTES} bytes of headers`);
      chunks.push(chunk);
    });
    return { bytes: concatBytes(chunks), found };
  }

  /** Passes bytes that are not the file's, holding them to their limit. */
  async #skip(chunks: AsyncGenerator<Bytes, boolean>, see?: (chunk: Bytes) => void): Promise<boolean> {
    for (;;) {
      const { done, value } = await chunks.next();
      if (!done) see?.(value);
      if (this.#scanner.position - this.#fileBytes > MAX_OUTSIDE_BYTES) {
        throw tooLarge(`A form may have at most ${MAX_OUTSIDE_BYTES} bytes outside its "file" part`);
      }
      if (done) return value;
    }
  }
}

export interface FormFile {
  filename: string | undefined;
  type: string | undefined;
  body: Body;
}

/** As only so much of a form may be anything else, the rest of its declared length is sure to be the file. */
export function leastFileBytes(form: Body): number {
  return Math.max(0, form.leastBytes - MAX_OUTSIDE_BYTES);
}

/** Reads a form as far as the content of its part "file". */
export async function readForm(body: Body, contentType: string): Promise<FormFile> {
  const boundary = parametersOf(contentType).get("boundary");
  if (!boundary) throw malformed("The form's Content-Type has no boundary; let the client set that header itself");
  if (boundary.length > MAX_BOUNDARY_LENGTH) throw malformed(`A boundary may have ${MAX_BOUNDARY_LENGTH} characters`);

  const form = new Form(body, boundary);
  await form.skipToBoundary();
  const headers = await form.nextFilePart();
  if (!headers) throw malformed('The form has no part named "file"');
  refuseEncodings((name) => headers.get(name));
  const filename = filenameOf(dispositionOf(headers));
  return {
    filename,
    type: headers.get("content-type"),
    body: { chunks: form.fileContent(filename), leastBytes: leastFileBytes(body) },
  };
}
