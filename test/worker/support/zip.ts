// Reads a zip by its directory, as unpacking programs do, and checks each entry against its header and descriptor.
import { crc32 } from "node:zlib";
import { expect } from "vitest";

/** For zips with no Zip64 record. Gives each entry's `bytes` and Unix `time`, by name and in order. */
export function unzip(bytes) {
  const zip = Buffer.from(bytes);
  const end = zip.subarray(-22);
  expect(end.readUInt32LE(0)).toBe(0x06054b50);
  const entries = new Map();
  let at = end.readUInt32LE(16);
  let offset = 0;
  for (let left = end.readUInt16LE(10); left > 0; left--) {
    const [crc, size, nameBytes] = [zip.readUInt32LE(at + 16), zip.readUInt32LE(at + 24), zip.readUInt16LE(at + 28)];
    const name = zip.toString("utf8", at + 46, at + 46 + nameBytes);
    const start = offset + 30 + nameBytes + zip.readUInt16LE(offset + 28);
    const content = zip.subarray(start, start + size);
    const found = [
      zip.readUInt32LE(at + 42),
      zip.toString("utf8", offset + 30, offset + 30 + nameBytes),
      crc32(content),
      size > 0 ? zip.readUInt32LE(start + size + 4) : 0,
      entries.has(name),
    ];
    expect(found).toEqual([offset, name, crc, crc, false]);
    entries.set(name, { bytes: content, time: zip.readUInt32LE(at + 46 + nameBytes + 5) });
    offset = start + size + (size > 0 ? 16 : 0);
    at += 46 + nameBytes + zip.readUInt16LE(at + 30);
  }
  expect([offset, at]).toEqual([end.readUInt32LE(16), zip.length - 22]);
  return entries;
}

/** The text of each entry, having checked that the zip is as long as it said. */
export async function textsIn(response) {
  const bytes = await response.bytes();
  expect([response.status, response.headers.get("Content-Length")]).toEqual([200, String(bytes.length)]);
  return Object.fromEntries([...unzip(bytes)].map(([name, entry]) => [name, entry.bytes.toString()]));
}
