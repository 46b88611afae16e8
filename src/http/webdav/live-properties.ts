/** The properties that the server works out itself. */
import type { Usage } from "../../api/index.ts";
import { validatorsOf } from "../../store/files/conditions.ts";
import { isFile } from "../../store/files/entries.ts";
import { nameOf } from "../../store/files/paths.ts";
import type { Described } from "../../store/files/properties.ts";
import { keyOf, type XmlName } from "../xml/read.ts";
import { type Content, type Markup, xmlOf } from "../xml/write.ts";
import { lockKind } from "./locks.ts";
import { DAV, dav } from "./xml.ts";

export const MICROSOFT = "urn:schemas-microsoft-com:";

/** What is reported as free where there is no quota, since a drive that reports nothing looks full. */
const UNLIMITED_BYTES = 2 ** 50;
const BLOCK_BYTES = 512;
const LAST_TIME = Date.UTC(9999, 11, 31, 23, 59, 59);

/** What a listing knows beside each entry. */
export interface Surroundings {
  usage: Usage;
  activeLocksOn(path: string): Markup[];
}

export interface LiveProperty extends XmlName {
  /** Undefined where this entry has no such property. */
  valueFor(entry: Described["entry"], surroundings: Surroundings): Content;
  /** It is given only to a client that names it. */
  onRequest?: boolean;
  /** Setting it sets the entry's time. No other can be set. */
  setsTime?: boolean;
}

const COLLECTION = dav("collection");
const SUPPORTED_LOCKS = { xml: xmlOf(["exclusive", "shared"].map((scope) => dav("lockentry", lockKind(scope)))) };

const httpDate: LiveProperty["valueFor"] = (entry) => new Date(entry.modifiedAt).toUTCString();
const freeBytes = ({ usedBytes, maxBytes }: Usage) =>
  maxBytes === null ? UNLIMITED_BYTES : Math.max(0, maxBytes - usedBytes);
const blocks = (bytes: number) => Math.ceil(bytes / BLOCK_BYTES);

function space(name: string, amount: (usage: Usage) => number): Omit<LiveProperty, "namespace"> {
  return { name, onRequest: true, valueFor: (entry, { usage }) => (isFile(entry) ? undefined : amount(usage)) };
}

const PROPERTIES: (Omit<LiveProperty, "namespace"> & Partial<XmlName>)[] = [
  { name: "resourcetype", valueFor: (entry) => (isFile(entry) ? "" : COLLECTION) },
  // Infuse tells folders by these two.
  { name: "iscollection", valueFor: (entry) => (isFile(entry) ? 0 : 1) },
  { name: "getcontentlength", valueFor: (entry) => (isFile(entry) ? entry.size : 0) },
  // Kodi decodes this as if it were a URL. Without it, it takes the name from the href.
  { name: "displayname", valueFor: ({ path }) => (/%[\da-f]{2}/i.test(nameOf(path)) ? undefined : nameOf(path)) },
  { name: "getcontenttype", valueFor: (entry) => (isFile(entry) ? entry.type : undefined) },
  { name: "getetag", valueFor: (entry) => (isFile(entry) ? validatorsOf(entry).etag : undefined) },
  { name: "creationdate", valueFor: (entry) => `${new Date(entry.createdAt).toISOString().slice(0, 19)}Z` },
  { name: "getlastmodified", valueFor: httpDate, setsTime: true },
  { name: "supportedlock", valueFor: () => SUPPORTED_LOCKS },
  { name: "lockdiscovery", valueFor: (entry, { activeLocksOn }) => activeLocksOn(entry.path) },
  // How rclone, Windows and Cyberduck set a time.
  { name: "lastmodified", valueFor: (entry) => Math.floor(entry.modifiedAt / 1000), onRequest: true, setsTime: true },
  { namespace: MICROSOFT, name: "Win32LastModifiedTime", valueFor: httpDate, onRequest: true, setsTime: true },
  { namespace: "SAR:", name: "lastmodified", valueFor: httpDate, onRequest: true, setsTime: true },
  // RFC 4331, and then the older pair that Finder also asks for.
  space("quota-used-bytes", (usage) => usage.usedBytes),
  space("quota-available-bytes", freeBytes),
  space("quotaused", (usage) => blocks(usage.usedBytes)),
  space("quota", (usage) => blocks(usage.usedBytes + freeBytes(usage))),
];

/** By `keyOf` their names. */
export const LIVE_PROPERTIES = new Map<string, LiveProperty>(
  PROPERTIES.map((one) => ({ namespace: DAV, ...one })).map((one) => [keyOf(one), one]),
);

/** From seconds since 1970, an HTTP date or ISO 8601. NaN for anything else, and for what no date can show. */
export function timeOf(sent: string): number {
  const text = sent.trim();
  const isDate = /^\w{3}, .* (GMT|UTC|[+-]\d{4})$|^\d{4}-\d\d-\d\dT.*(Z|[+-]\d\d:\d\d)$/.test(text);
  const time = /^-?\d+(\.\d+)?$/.test(text) ? Math.round(Number(text) * 1000) : isDate ? Date.parse(text) : Number.NaN;
  return time >= Date.UTC(1000, 0) && time <= LAST_TIME ? time : Number.NaN;
}
