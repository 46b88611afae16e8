/** A body that is XML. */
import type { Bytes } from "../../../crypto/bytes.ts";
import { hasCode } from "../../../store/errors.ts";
import { childrenOf, readXml, textOf, type XmlNode } from "../../xml/read.ts";
import type { Call } from "../call.ts";
import { S3Error } from "../errors.ts";
import { announcedChecksum, payloadOf } from "./payload.ts";

/** A list of 10,000 parts with checksums has 100,000. Megabytes of empty elements would not fit in memory once parsed. */
const MAX_MARKS = 120_000;
const [TAG_MARK, ATTRIBUTE_MARK] = ["<".charCodeAt(0), "=".charCodeAt(0)];

export const malformedXml = (why: string) => new S3Error("MalformedXML", why);

/** The text of the first child with this name. */
export const fieldOf = (node: XmlNode | undefined, name: string) => childrenOf(node, name).map(textOf)[0];

async function* withFewMarks(chunks: AsyncIterable<Bytes>): AsyncGenerator<Bytes> {
  let marks = 0;
  for await (const chunk of chunks) {
    for (const byte of chunk) if (byte === TAG_MARK || byte === ATTRIBUTE_MARK) marks++;
    if (marks > MAX_MARKS) throw malformedXml(`The body has over ${MAX_MARKS} tags and attributes`);
    yield chunk;
  }
}

/** The body's root element, or undefined for no body. */
export async function readDocument(
  { request, envelope }: Call,
  root: string,
  maxBytes: number,
): Promise<XmlNode | undefined> {
  // The checksum headers of a completion are about the object, not about the list.
  const checksum = root === "CompleteMultipartUpload" ? undefined : await announcedChecksum(request);
  const { chunks, leastBytes } = payloadOf(request, envelope, checksum);
  const document = await readXml({ chunks: withFewMarks(chunks), leastBytes }, maxBytes).catch((error) => {
    throw hasCode(error, "invalid_request") && !(error instanceof S3Error) ? malformedXml(error.message) : error;
  });
  if (document && document.name !== root) throw malformedXml(`The body's root element must be ${root}`);
  return document;
}
