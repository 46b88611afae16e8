/**
 * The three levels of keys. A master key wraps each content's file key, which wraps each of its extent keys.
 * A protected content's file key is wrapped by its protection key first, so the database alone allows no guessing
 * and rotation needs no passphrase. Each wrapping is bound to its place, so a row moved elsewhere does not open.
 */
import { type Bytes, randomBytes } from "../../crypto/bytes.ts";
import { importWrappingKey, KEY_BYTES, unwrapKey, wrapKey } from "../../crypto/keys/wrap.ts";
import { fromBase64, randomHex, toBase64 } from "../encoding.ts";
import { corrupt, VaultError } from "../errors.ts";
import { markOf } from "./ciphers.ts";
import { type Content, FORMAT, type WrappedFileKey } from "./content.ts";
import type { Extent } from "./extents.ts";
import type { Keyring } from "./keyring.ts";

export interface Protection {
  /** The `protection` column: how the key is derived. */
  parameters: string;
  key: Bytes;
}

/** A content's keys, in the clear. */
export interface ContentKeys {
  uid: string;
  fileKey: Bytes;
  wrapper: CryptoKey;
  protectionKey: Bytes | undefined;
}

type ExtentPlace = Pick<Extent, "position" | "size" | "header">;

const masterBinding = (uid: string, protection: string | null) => `seekvault/1/file/${uid}/${protection ?? ""}`;
const protectionBinding = (uid: string) => `seekvault/1/protected/${uid}`;
const extentBinding = (uid: string, extent: ExtentPlace) =>
  `seekvault/1/extent/${markOf(extent)}${uid}/${extent.position}/${extent.size}`;

export async function keysOf(uid: string, fileKey: Bytes, protectionKey?: Bytes): Promise<ContentKeys> {
  return { uid, fileKey, protectionKey, wrapper: await importWrappingKey(fileKey) };
}

/** The protection of a content that has been opened. */
export function protectionOf({ protection }: Pick<Content, "protection">, keys: ContentKeys): Protection | undefined {
  return protection === null || !keys.protectionKey ? undefined : { parameters: protection, key: keys.protectionKey };
}

export async function newContent(
  keyring: Keyring,
  protection: Protection | undefined,
): Promise<{ content: Content; keys: ContentKeys }> {
  const keys = await keysOf(randomHex(16), randomBytes(KEY_BYTES), protection?.key);
  const wrapped = await wrapFileKey(keyring, keys, protection);
  return { content: { ...wrapped, size: 0, cipherSize: 0, changedAt: Date.now(), looseCount: 0 }, keys };
}

export async function wrapFileKey(
  keyring: Keyring,
  { uid, fileKey }: ContentKeys,
  protection: Protection | undefined,
): Promise<WrappedFileKey> {
  if (!protection) return wrapUnderMaster(keyring, uid, null, fileKey);
  const inner = await wrapKey(await importWrappingKey(protection.key), fileKey, protectionBinding(uid));
  return wrapUnderMaster(keyring, uid, protection.parameters, inner);
}

export async function wrapUnderMaster(
  { current }: Keyring,
  uid: string,
  protection: string | null,
  inner: Bytes,
): Promise<WrappedFileKey> {
  const wrappedKey = toBase64(await wrapKey(current.wrapper, inner, masterBinding(uid, protection)));
  return { uid, format: FORMAT, masterKeyId: current.id, masterKeyCheck: current.check, wrappedKey, protection };
}

/** The file key itself, or for a protected content the file key still wrapped by its protection key. */
export async function unwrapFromMaster(keyring: Keyring, stored: WrappedFileKey): Promise<Bytes> {
  if (stored.format !== FORMAT) {
    throw new VaultError(
      "misconfigured",
      `The file is stored in format ${stored.format}; upgrade Seekvault to open it`,
    );
  }
  const { wrapper } = keyring.require(stored.masterKeyId, stored.masterKeyCheck);
  const inner = await unwrapKey(wrapper, fromBase64(stored.wrappedKey), masterBinding(stored.uid, stored.protection));
  if (!inner) throw corrupt("its key was changed in the database");
  return inner;
}

/** Undefined when the protection key is the wrong one. */
export async function unwrapProtected(uid: string, inner: Bytes, key: Bytes): Promise<ContentKeys | undefined> {
  const fileKey = await unwrapKey(await importWrappingKey(key), inner, protectionBinding(uid));
  return fileKey && keysOf(uid, fileKey, key);
}

export async function wrapExtentKey(keys: ContentKeys, place: ExtentPlace, key: Bytes): Promise<string> {
  return toBase64(await wrapKey(keys.wrapper, key, extentBinding(keys.uid, place)));
}

export async function unwrapExtentKey(keys: ContentKeys, extent: ExtentPlace & { wrappedKey: string }): Promise<Bytes> {
  const key = await unwrapKey(keys.wrapper, fromBase64(extent.wrappedKey), extentBinding(keys.uid, extent));
  if (!key) throw corrupt(`the extent at byte ${extent.position} was changed in the database`);
  return key;
}

/** The extent as it will stand in another content, further on by `shift`. Its ciphertext stays the same. */
export async function rewrapExtent(
  from: ContentKeys,
  to: ContentKeys,
  extent: Extent,
  shift = { position: 0, cipherStart: 0 },
): Promise<Extent> {
  const { size, header } = extent;
  const moved = {
    position: extent.position + shift.position,
    size,
    cipherStart: extent.cipherStart + shift.cipherStart,
    header,
  };
  return { ...moved, wrappedKey: await wrapExtentKey(to, moved, await unwrapExtentKey(from, extent)) };
}
