/**
 * Other bytes under the same key and header would reuse a keystream. Within one run the source is read once, and the
 * upload repeats only ciphertext that it has kept. Across runs each block's hash is saved before the block leaves, and
 * a later run lets a block go only if it comes out the same. If one does not, that run starts again with a new key.
 */
import { bytesToHex, hexToBytes } from "@noble/ciphers/utils.js";
import type { FileInfo, LinkTerms, NewLink } from "../../api/index.ts";
import { ByteQueue } from "../../crypto/byte-queue.ts";
import { type Bytes, randomBytes } from "../../crypto/bytes.ts";
import { encryptSealed, SEALED_LAYOUT } from "../../crypto/formats/sealed.ts";
import { KEY_BYTES } from "../../crypto/keys/wrap.ts";
import { newTinkHeader } from "../../crypto/tink/cipher.ts";
import { asFolder } from "../addresses.ts";
import type { SeekvaultClient } from "../client.ts";
import type { CallOptions } from "../connection.ts";
import { hasCode, SeekvaultError } from "../errors.ts";
import type { Progress } from "../range-reader.ts";
import { sourceOf, type UploadContent } from "../upload-source.ts";
import { SEALED_TYPE, sealedLink } from "./link.ts";

/** What a later call needs to go on. It is JSON, and holds the key. */
export interface SealedUpload {
  key: string;
  header: string;
  uploadId?: string;
  /** A hash of each block of ciphertext that may have left. */
  blocks: string[];
}

export interface SendSealedOptions extends CallOptions, LinkTerms {
  /** Only the recipient sees it. A `File`'s own name by default, else `file`. */
  name?: string;
  /** Only the recipient sees it. A `Blob`'s own type by default. */
  type?: string;
  /** Where the sealed file is kept. The root by default. */
  folder?: string;
  /** The last value that `onSave` was given. Never give one value to two calls. A stream always starts anew. */
  resume?: SealedUpload;
  /** Is waited for before the bytes that it speaks of are sent. */
  onSave?(upload: SealedUpload): unknown;
  onProgress?(progress: Progress): void;
}

export interface SentSealed {
  /** The link, which holds the only copy of the key. */
  url: string;
  /** What the server knows of the link, and of the sealed file. */
  link: NewLink;
  file: FileInfo;
}

const BLOCK_BYTES = 8 * 1024 * 1024;
const READ_BYTES = 1024 * 1024;
const HASH_BYTES = 12;

/** The source, once from its start to its end. */
function plaintextOf(content: UploadContent): ReadableStream<Uint8Array> {
  const source = sourceOf(content);
  let position = 0;
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const { size, content: piece } = await source.slice(position, READ_BYTES);
    position += size;
    if (size === 0) controller.close();
    else controller.enqueue(new Uint8Array(await (piece instanceof Blob ? piece : new Response(piece)).arrayBuffer()));
  }
  return new ReadableStream({ pull, cancel: () => source.close?.() });
}

async function* blocksOf(stream: ReadableStream<Bytes>): AsyncGenerator<Bytes> {
  const reader = stream.getReader();
  const queue = new ByteQueue();
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      queue.push(read.value);
      while (queue.length > BLOCK_BYTES) yield queue.take(BLOCK_BYTES);
    }
    yield queue.take(queue.length);
  } finally {
    reader.cancel().catch(() => {});
  }
}

async function upload(
  client: SeekvaultClient,
  content: UploadContent,
  state: SealedUpload,
  options: SendSealedOptions,
) {
  const own: Partial<File> = content instanceof Blob ? content : {};
  const { name = own.name ?? "file", type = own.type ?? "", folder, signal, onSave, onProgress } = options;
  const cipher = encryptSealed({ key: hexToBytes(state.key), header: hexToBytes(state.header), name, type });
  const save = () => onSave?.({ ...state, blocks: [...state.blocks] });

  async function* checkedBlocks(): AsyncGenerator<Bytes> {
    let index = 0;
    for await (const block of blocksOf(plaintextOf(content).pipeThrough(cipher))) {
      const hash = bytesToHex(new Uint8Array(await crypto.subtle.digest("SHA-256", block), 0, HASH_BYTES));
      if (index === state.blocks.length) {
        state.blocks.push(hash);
        await save();
      }
      if (state.blocks[index++] !== hash) throw new SeekvaultError("content_changed", "The file has changed");
      yield block;
    }
  }

  const totalBytes = isStream(content) ? undefined : sourceOf(content).size;
  const storedName = `sent-${new Date().toISOString().slice(0, 10)}-${bytesToHex(randomBytes(4))}.sealed`;
  return client.upload(checkedBlocks(), {
    ...(folder ? { path: asFolder(folder) + storedName, overwrite: false } : { name: storedName }),
    type: SEALED_TYPE,
    uploadId: state.uploadId,
    signal,
    onUploadId(uploadId) {
      state.uploadId = uploadId;
      return save();
    },
    onProgress: ({ doneBytes }) =>
      onProgress?.({ doneBytes: Math.min(doneBytes, totalBytes ?? doneBytes), totalBytes }),
  });
}

function isStream(content: UploadContent): boolean {
  return typeof content === "object" && ("getReader" in content || Symbol.asyncIterator in content);
}

/** Encrypts a file with its name and type under a new key, stores it, and gives a link that holds the key. */
export async function sendSealed(
  client: SeekvaultClient,
  content: UploadContent,
  options: SendSealedOptions = {},
): Promise<SentSealed> {
  const { expiresIn, password, maxUses, signal } = options;
  const resume = isStream(content) ? undefined : options.resume;
  // Found out after the upload, this would leave a file that nobody can open.
  if (!(await client.whoami({ signal })).scopes.includes("share")) {
    throw new SeekvaultError("forbidden", 'The token lacks the scope "share", which a link needs');
  }
  const state: SealedUpload = resume
    ? { ...resume, blocks: [...resume.blocks] }
    : { key: bytesToHex(randomBytes(KEY_BYTES)), header: bytesToHex(newTinkHeader(SEALED_LAYOUT)), blocks: [] };
  try {
    const file = await upload(client, content, state, options);
    const link = await client.createLink(file.fileId, { expiresIn, password, maxUses, signal });
    return { url: sealedLink(link.url, hexToBytes(state.key)), link, file };
  } catch (error) {
    if (!resume || !hasCode(error, "content_changed", "not_found")) throw error;
    // If this fails, the upload expires by itself.
    if (state.uploadId) await client.cancelUpload(state.uploadId, { signal }).catch(() => {});
    return sendSealed(client, content, { ...options, resume: undefined });
  }
}
