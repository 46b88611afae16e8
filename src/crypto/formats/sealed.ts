// What an end-to-end link stores: a short header, then one Tink stream of the file's label and its content.
// See docs/end-to-end.md.
import { equalBytes } from "@noble/ciphers/utils.js";
import { copyBytes } from "../arguments.ts";
import { agreesWith, type Bytes, concatBytes, utf8 } from "../bytes.ts";
import { CryptoError } from "../errors.ts";
import { deriveBytes, KEY_BYTES } from "../keys/wrap.ts";
import { PositionedReader } from "../positioned-reader.ts";
import { readHeader, sourceAfter } from "../sources/read.ts";
import type { RandomAccessSource } from "../sources/source.ts";
import { afterHeader, type CipherStream, deferred, joined, type StreamOptions, streamOf } from "../stage.ts";
import { newTinkHeader } from "../tink/cipher.ts";
import { TinkLayout } from "../tink/layout.ts";
import { clipped, openTink } from "../tink/reader.ts";
import { openingStage, sealingStage } from "../tink/stages.ts";

/** It is the sender's word, so treat it as text from outside. */
export interface SealedLabel {
  name: string;
  /** A media type, with no parameter but `charset`. */
  type: string;
}

export interface SealedOptions {
  /** 32 bytes. */
  key: Uint8Array;
}

export interface SealedEncryptOptions extends SealedOptions, SealedLabel {
  /** Tink's header, random unless given. Never encrypt two plaintexts under one header and key. */
  header?: Uint8Array;
}

export const SEALED_MAGIC = utf8("SEEKSEAL");
export const SEALED_LAYOUT = new TinkLayout({ cipher: "AES-GCM-HKDF" });

const VERSION = 1;
const CHECK_BYTES = 8;
const HEADER_BYTES = SEALED_MAGIC.length + 1 + CHECK_BYTES;
/** Always this many, so that the file's size says nothing of its name. */
const LABEL_BYTES = 2048;

async function headerFor(key: Bytes): Promise<Bytes> {
  const check = await deriveBytes(key, "seekvault/1/sealed-check", CHECK_BYTES);
  return concatBytes([SEALED_MAGIC, Uint8Array.of(VERSION), check]);
}

export function measureSealedHeader(start: Bytes): number {
  if (!agreesWith(start, SEALED_MAGIC)) {
    throw new CryptoError("wrong_format", 'not a sealed file: it does not start with "SEEKSEAL"');
  }
  const version = start[SEALED_MAGIC.length] ?? VERSION;
  if (version === VERSION) return HEADER_BYTES;
  throw new CryptoError("unsupported", `the file is sealed in version ${version}; upgrade Seekvault to open it`);
}

async function requireKey(key: Bytes, header: Bytes): Promise<void> {
  if (!equalBytes(header, await headerFor(key))) throw new CryptoError("wrong_key", "the file has another key");
}

function encodeLabel({ name, type }: SealedLabel): Bytes {
  const json = utf8(JSON.stringify({ name, type }));
  if (json.length > LABEL_BYTES) {
    throw new CryptoError(
      "limit_exceeded",
      `the name and type take ${json.length} bytes, and the limit is ${LABEL_BYTES}`,
    );
  }
  return concatBytes([json, utf8(" ".repeat(LABEL_BYTES - json.length))]);
}

function parseLabel(bytes: Bytes): SealedLabel {
  let name: unknown;
  let type: unknown;
  try {
    ({ name, type } = JSON.parse(new TextDecoder().decode(bytes)));
  } catch {
    throw new CryptoError("wrong_format", "the sealed file's label is not a JSON object");
  }
  const sent = typeof type === "string" ? type.toLowerCase() : "";
  const essence = /^[\w.+-]+\/[\w.+-]+(?= *(;|$))/.exec(sent)?.[0] ?? "application/octet-stream";
  const charset = /; *charset="?([\w.:-]+)/.exec(sent)?.[1];
  return {
    name: (typeof name === "string" && name.toWellFormed()) || "file",
    type: charset ? `${essence}; charset=${charset}` : essence,
  };
}

export function encryptSealed(options: SealedEncryptOptions & StreamOptions): CipherStream {
  const key = copyBytes("the key", options.key, [KEY_BYTES]);
  const tinkHeader = copyBytes("the header", options.header ?? newTinkHeader(SEALED_LAYOUT), [
    SEALED_LAYOUT.headerBytes,
  ]);
  const label = encodeLabel(options);
  const stage = deferred(async (emit) => {
    const header = await headerFor(key);
    const body = sealingStage(SEALED_LAYOUT, key, tinkHeader, header.slice());
    emit(header);
    await body.update(label, emit);
    return body;
  });
  return streamOf(joined(stage), options);
}

/** Gives the content alone. `openSealed` also gives the label. */
export function decryptSealed(options: SealedOptions & StreamOptions): CipherStream {
  const key = copyBytes("the key", options.key, [KEY_BYTES]);
  const stage = afterHeader(measureSealedHeader, async (header) => {
    await requireKey(key, header);
    return clipped(openingStage(SEALED_LAYOUT, key, header), { start: LABEL_BYTES, end: Infinity });
  });
  return streamOf(stage, options);
}

/** It checks the last segment too, so the content's size is proven from the start. */
export async function openSealed(
  source: RandomAccessSource,
  options: SealedOptions,
): Promise<SealedLabel & { content: PositionedReader }> {
  const key = copyBytes("the key", options.key, [KEY_BYTES]);
  const header = await readHeader(source, measureSealedHeader);
  await requireKey(key, header);
  const whole = await openTink(sourceAfter(source, header.length), { ...SEALED_LAYOUT, key, associatedData: header });
  const [label] = await Promise.all([whole.readFully(0, LABEL_BYTES), whole.readAt(whole.size, 0)]);
  const content = new PositionedReader(whole.size - LABEL_BYTES, ({ start, end }) =>
    whole.stream({ start: start + LABEL_BYTES, end: end + LABEL_BYTES }),
  );
  return { ...parseLabel(label), content };
}
