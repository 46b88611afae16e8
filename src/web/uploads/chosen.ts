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

async function filesUnder(entry: FileSystemEntry): Promise<Chosen[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ file, name: entry.fullPath.slice(1) }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Chosen[][] = [];
  for (;;) {
    // A reader gives a folder's entries in batches, and an empty one at the end.
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return found.flat();
    found.push(...(await Promise.all(batch.map(filesUnder))));
  }
}

/** What was dropped or pasted, with folders opened. Call it during the event: the data is gone afterwards. */
export async function filesIn({ items }: DataTransfer): Promise<Chosen[]> {
  const found = [...items].map((item) => {
    const entry = item.webkitGetAsEntry();
    if (entry?.isDirectory) return filesUnder(entry);
    const file = item.getAsFile();
    return file ? [{ file, name: file.name }] : [];
  });
  return (await Promise.all(found)).flat();
}
