/** The names and bytes of the journal's objects, as docs/journal.md gives them. Stored copies depend on all of it. */
import { type Bytes, concatBytes, randomBytes, utf8 } from "../../crypto/bytes.ts";
import { importWrappingKey, KEY_BYTES, unwrapKey, wrapKey } from "../../crypto/keys/wrap.ts";
import type { Keyring, MasterKey } from "../content/keyring.ts";
import { fromBase64, hashSecret, toBase64 } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import type { Position } from "./entries.ts";

const FORMAT = "1";
const LONGEST_PREAMBLE_BYTES = 512;
export const JOURNAL_PREFIX = "journal/";
export const SNAPSHOT_PREFIX = "snapshots/";

/** A journal object's place. Both count from 1. */
export interface Place {
  epoch: number;
  number: number;
}

/** All rows, in pages. They were read beside traffic, so they are right only with the journal from `from` on. */
export interface Snapshot {
  id: string;
  from: number;
  /** The last change that had been shipped when it began. */
  change: number;
  at: number;
  pages: number;
  rows: number;
  seal: string;
}

/** Whether earlier epochs are in the bucket. "guarded" also stops the sweep, for the sake of their files. */
export type Earlier = "kept" | "guarded" | null;

/** Whole transactions, up to the change `to`, in journal objects from the number `first` on. */
export interface Cut {
  id: string;
  epochId: string;
  first: number;
  to: number;
  at: number;
  /** What a rebuild that ends with this cut starts from. */
  base: Snapshot | null;
  lastFileId: number;
  earlier: Earlier;
}

/** Each run of journal objects under one master key, by its first number. */
export type Seals = [first: number, seal: string][];

export interface JournalHeader {
  cut: Cut;
  /** The object's last change. It ends its cut when this is the cut's `to`. */
  change: number;
  seals: Seals;
}

export interface PageHeader {
  /** Of its last row. Null on the last page. */
  end: Position | null;
}

export interface Opened<Header> {
  header: Header;
  entries: string[];
}

export const sealOf = ({ id, check }: MasterKey): string => `${id} ${check}`;

/** Numbers count down in names, so that a listing starts with the newest. */
const countDown = (value: number, digits: number) => String(10 ** digits - 1 - value).padStart(digits, "0");

export const epochFolder = (prefix: string, epoch: number) => `${prefix}${countDown(epoch, 6)}/`;
export const journalKey = ({ epoch, number }: Place) => epochFolder(JOURNAL_PREFIX, epoch) + countDown(number, 12);
export const snapshotStem = (epoch: number, from: number) => epochFolder(SNAPSHOT_PREFIX, epoch) + countDown(from, 12);
export const pageKey = (epoch: number, { from, id }: Snapshot, page: number) =>
  `${snapshotStem(epoch, from)}-${id}/${page}`;

export function placeOf(key: string): Place | undefined {
  const [, epoch, number] = /^journal\/(\d{6})\/(\d{12})$/.exec(key) ?? [];
  if (!epoch || !number) return undefined;
  return { epoch: Number(countDown(Number(epoch), 6)), number: Number(countDown(Number(number), 12)) };
}

export const isAfter = (a: Place, b: Place): boolean => (a.epoch === b.epoch ? a.number > b.number : a.epoch > b.epoch);

const bindingOf = (key: string) => `seekvault/1/journal/${key}`;
/** Tells a damaged name of a master key from a master key that is missing. */
const checksumOf = (words: readonly string[]) => hashSecret(words.join(" ")).slice(0, 8);

/** It opens only under the same `key`, so objects cannot be swapped. */
export async function seal({ current }: Keyring, key: string, { header, entries }: Opened<unknown>): Promise<Bytes> {
  const secret = randomBytes(KEY_BYTES);
  const wrapped = toBase64(await wrapKey(current.wrapper, secret, bindingOf(key)));
  const words = ["seekvault-journal", FORMAT, current.id, current.check, wrapped];
  const text = utf8([JSON.stringify(header), ...entries].join("\n"));
  return concatBytes([
    utf8(`${words.join(" ")} ${checksumOf(words)}\n`),
    await wrapKey(await importWrappingKey(secret), text, bindingOf(key)),
  ]);
}

/** Undefined if it is not what was sealed under that key. Throws if it is, but cannot be opened here. */
export async function unseal<Header>(keyring: Keyring, key: string, bytes: Bytes): Promise<Opened<Header> | undefined> {
  const decoder = new TextDecoder();
  const end = bytes.subarray(0, LONGEST_PREAMBLE_BYTES).indexOf(0x0a);
  const words = decoder.decode(bytes.subarray(0, Math.max(end, 0))).split(" ");
  if (words.pop() !== checksumOf(words)) return undefined;
  const [, format, id = "", check = "", wrapped = ""] = words;
  if (format !== FORMAT) {
    throw new VaultError("misconfigured", `The journal is stored in format ${format}; upgrade Seekvault to open it`);
  }
  const secret = await unwrapKey(
    keyring.require(id, check, "The journal").wrapper,
    fromBase64(wrapped),
    bindingOf(key),
  );
  const text = secret && (await unwrapKey(await importWrappingKey(secret), bytes.subarray(end + 1), bindingOf(key)));
  if (!text) return undefined;
  const [header = "", ...entries] = decoder.decode(text).split("\n");
  return { header: JSON.parse(header), entries };
}
