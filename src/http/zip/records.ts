/**
 * The records of a zip with no compression, as in PKWARE's APPNOTE.TXT 6.3. The length of each follows from an entry's
 * name, size and offset, so a whole zip can be measured before any content is read. Only a file's CRC is not known by
 * then: it follows the content, in a descriptor.
 */
import type { Bytes } from "../../crypto/bytes.ts";

export interface Member {
  /** In UTF-8. A folder's ends in a slash. */
  name: Bytes;
  size: number;
  modifiedAt: number;
  /** Of its local header. */
  offset: number;
  crc: number;
}

/** A field with all its bits set says that its value is in a Zip64 record. */
const FULL_16 = 0xffff;
const FULL_32 = 0xffff_ffff;

const VERSION = { plain: 20, zip64: 45 };
const MADE_ON_UNIX = (3 << 8) | VERSION.zip64;
const FLAG = { descriptor: 1 << 3, utf8: 1 << 11 };
const STORED = 0;
const EXTRA = { zip64: 0x0001, unixTime: 0x5455 };
/** A Unix mode in the high half, and the directory bit of DOS in the low. */
const ATTRIBUTES = { file: 0o100644 * 0x1_0000, folder: 0o040755 * 0x1_0000 + 0x10 };
const DOS_TIMES = { first: Date.UTC(1980, 0, 1), last: Date.UTC(2107, 11, 31) };
const SLASH = 0x2f;

function littleEndian(value: number, byteCount: number): number[] {
  return Array.from({ length: byteCount }, (_, index) => Math.floor(value / 256 ** index) % 256);
}

const u16 = (value: number) => littleEndian(Math.min(value, FULL_16), 2);
const u32 = (value: number) => littleEndian(Math.min(value, FULL_32), 4);
const u64 = (value: number) => littleEndian(value, 8);
const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(value, most));
const extra = (id: number, data: number[]) => (data.length > 0 ? [...u16(id), ...u16(data.length), ...data] : []);

/** DOS times have no zone and even seconds, so readers prefer the Unix time beside it. */
function dosTime(modifiedAt: number): number[] {
  const at = new Date(clamp(modifiedAt, DOS_TIMES.first, DOS_TIMES.last));
  return [
    ...u16((at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >> 1)),
    ...u16(((at.getUTCFullYear() - 1980) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate()),
  ];
}

/** The fields that a local header and a directory entry have in common, and their extra data. `wide` go in Zip64. */
function particulars({ name, size, modifiedAt, offset }: Member, crc: number, wide: number[]) {
  const extras = [
    ...extra(EXTRA.zip64, wide.flatMap(u64)),
    ...extra(EXTRA.unixTime, [1, ...u32(Math.max(0, Math.floor(modifiedAt / 1000)))]),
  ];
  const fields = [
    ...u16(Math.max(size, offset) >= FULL_32 ? VERSION.zip64 : VERSION.plain),
    ...u16(FLAG.utf8 | (size > 0 ? FLAG.descriptor : 0)),
    ...u16(STORED),
    ...dosTime(modifiedAt),
    ...[crc, ...(wide.length > 0 ? [FULL_32, FULL_32] : [size, size])].flatMap(u32),
    ...[name.length, extras.length].flatMap(u16),
  ];
  return { fields, extras };
}

/** All of them if any is too wide: after a file of exactly 0xFFFFFFFF bytes, `unzip` misreads a record that has only some. */
const tooWide = (...values: number[]) => (values.some((value) => value >= FULL_32) ? values : []);

/** It gives the size although a descriptor follows, so that a reader of a pipe knows where the content ends. */
export function localHeader(member: Member): Bytes {
  const { fields, extras } = particulars(member, 0, tooWide(member.size, member.size));
  return Uint8Array.from([...u32(0x04034b50), ...fields, ...member.name, ...extras]);
}

export function descriptor({ size, crc }: Member): Bytes {
  if (size === 0) return new Uint8Array();
  return Uint8Array.from([...u32(0x08074b50), ...u32(crc), ...[size, size].flatMap(size >= FULL_32 ? u64 : u32)]);
}

export function directoryEntry(member: Member): Bytes {
  const { name, size, offset, crc } = member;
  const wide = tooWide(size, size, offset);
  const { fields, extras } = particulars(member, crc, wide);
  const [commentBytes, disk, textFlag] = [0, 0, 0];
  return Uint8Array.from([
    ...u32(0x02014b50),
    ...u16(MADE_ON_UNIX),
    ...fields,
    ...[commentBytes, disk, textFlag].flatMap(u16),
    ...u32(name.at(-1) === SLASH ? ATTRIBUTES.folder : ATTRIBUTES.file),
    ...u32(wide.length > 0 ? FULL_32 : offset),
    ...name,
    ...extras,
  ]);
}

/** What ends the zip, after a directory of `count` entries at `offset`. */
export function directoryEnd({ count, offset, size }: { count: number; offset: number; size: number }): Bytes {
  const end = [...u32(0x06054b50), ...[0, 0, count, count].flatMap(u16), ...[size, offset].flatMap(u32), ...u16(0)];
  if (count < FULL_16 && tooWide(size, offset).length === 0) return Uint8Array.from(end);
  const wide = [...[MADE_ON_UNIX, VERSION.zip64].flatMap(u16), ...[0, count, count, size, offset].flatMap(u64)];
  const locator = [...u32(0x07064b50), ...u32(0), ...u64(offset + size), ...u32(1)];
  return Uint8Array.from([...u32(0x06064b50), ...u64(wide.length), ...wide, ...locator, ...end]);
}
