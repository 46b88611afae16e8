/** Files that the user has handed to the page. */
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";

export interface Chosen {
  file: File;
  /** Its path, if it came in a folder. */
  name: string;
}

const SAMPLE_BYTES = 16 * 1024;

/**
 * Tells whether a file is the one that an upload began with. Going on with another would store a mix of the two, so
 * some of the content counts too. It is not WebCrypto's hash, which pages on plain HTTP lack.
 */
export async function fingerprintOf({ file, name }: Chosen): Promise<string> {
  const hash = sha256.create().update(utf8ToBytes(JSON.stringify([name, file.size, file.lastModified])));
  for (const start of [0, Math.floor(file.size / 2), Math.max(0, file.size - SAMPLE_BYTES)]) {
    hash.update(new Uint8Array(await file.slice(start, start + SAMPLE_BYTES).arrayBuffer()));
  }
  return bytesToHex(hash.digest());
}

async function filesUnder(entry: FileSystemEntry, onEmptyFolder?: (name: string) => void): Promise<Chosen[]> {
  const name = entry.fullPath.slice(1);
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ file, name }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Chosen[][] = [];
  for (;;) {
    // A reader gives a folder's entries in batches, and an empty one at the end.
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length + found.length === 0) onEmptyFolder?.(name);
    if (batch.length === 0) return found.flat();
    found.push(...(await Promise.all(batch.map((inner) => filesUnder(inner, onEmptyFolder)))));
  }
}

/** What was dropped or pasted, with folders opened. Call it during the event: the data is gone afterwards. */
export async function filesIn({ items }: DataTransfer, onEmptyFolder?: (name: string) => void): Promise<Chosen[]> {
  const found = [...items].map((item) => {
    const entry = item.webkitGetAsEntry();
    if (entry?.isDirectory) return filesUnder(entry, onEmptyFolder);
    const file = item.getAsFile();
    return file ? [{ file, name: file.name }] : [];
  });
  return (await Promise.all(found)).flat();
}

/** Opens the browser's own picker. Undefined means that the user closed it. */
export function pickFiles(what: "files" | "folder"): Promise<Chosen[] | undefined> {
  const input = document.createElement("input");
  Object.assign(input, { type: "file", multiple: true, webkitdirectory: what === "folder", hidden: true });
  // Safari may collect an input that is not in the document before the user has chosen.
  document.body.append(input);
  return new Promise<Chosen[] | undefined>((resolve) => {
    input.onchange = () =>
      resolve([...(input.files ?? [])].map((file) => ({ file, name: file.webkitRelativePath || file.name })));
    input.oncancel = () => resolve(undefined);
    input.click();
  }).finally(() => input.remove());
}
