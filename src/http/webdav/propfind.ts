/** PROPFIND. The answer is made as the client reads it, so a folder of any size lists in the same memory. */
import type { Context } from "hono";
import { type Bytes, utf8 } from "../../crypto/bytes.ts";
import { VaultError } from "../../store/errors.ts";
import { isFile } from "../../store/files/entries.ts";
import { covers, type Lock } from "../../store/files/locking.ts";
import { type Described, describeMembers, inspect } from "../../store/files/properties.ts";
import { isInReach } from "../../store/files/reach.ts";
import type { Store } from "../../store/store.ts";
import { startBody } from "../streaming.ts";
import { childrenOf, keyOf, nameIn, type XmlName, type XmlNode } from "../xml/read.ts";
import { type Markup, XML_DECLARATION, XML_TYPE } from "../xml/write.ts";
import { choiceOf, type DavCall } from "./call.ts";
import { DavError } from "./errors.ts";
import { hrefOf, topOf } from "./hrefs.ts";
import { LIVE_PROPERTIES, type LiveProperty, type Surroundings } from "./live-properties.ts";
import { activeLock } from "./locks.ts";
import { dav, davChild, property, propstat, readBody } from "./xml.ts";

/** Each is written out for every entry, found or not. */
const MAX_NAMES = 100;

/** What a request asks to be told about each entry. */
interface Question {
  live: LiveProperty[];
  /** Those that the request names, which are reported as missing where an entry has none. */
  named: Map<string, XmlName>;
  /** Every property that clients have set. */
  allStored: boolean;
  namesOnly: boolean;
}

function questionIn(body: XmlNode | undefined): Question {
  const [prop, namesOnly] = [davChild(body, "prop"), davChild(body, "propname") !== undefined];
  if (body && !prop && !namesOnly && !davChild(body, "allprop")) {
    throw new VaultError("invalid_request", "A propfind must have prop, allprop or propname");
  }
  const named = new Map(childrenOf(prop ?? davChild(body, "include")).map((node) => [keyOf(node), node]));
  if (named.size > MAX_NAMES)
    throw new VaultError("invalid_request", `A PROPFIND may name at most ${MAX_NAMES} properties`);
  const live = [...LIVE_PROPERTIES].filter(([key, one]) => named.has(key) || (!prop && (namesOnly || !one.onRequest)));
  return { live: live.map(([, one]) => one), named, allStored: !prop, namesOnly };
}

function propstatsOf({ entry, properties }: Described, question: Question, surroundings: Surroundings) {
  const { live, named, allStored, namesOnly } = question;
  const [found, missing]: [Markup[], Markup[]] = [[], []];
  for (const one of live) {
    const value = one.valueFor(entry, surroundings);
    if (value !== undefined) found.push(property(one, namesOnly ? "" : value));
    else if (named.has(keyOf(one))) missing.push(property(one));
  }
  for (const [key, xml] of Object.entries(properties)) {
    if (allStored || named.has(key)) found.push(namesOnly ? property(nameIn(key)) : { xml });
  }
  for (const [key, name] of named) if (!LIVE_PROPERTIES.has(key) && !(key in properties)) missing.push(property(name));
  // A response must have a propstat, even to a request that names nothing.
  return [propstat(200, found.length + missing.length > 0 ? found : [{ xml: "" }]), propstat(404, missing)];
}

/** For the entry at `top` and its members. */
function lockFinder(c: Context, store: Store, locks: Lock[], top: string): Surroundings["activeLocksOn"] {
  const [over, byPath] = [locks.filter((lock) => covers(lock, top)), Map.groupBy(locks, (lock) => lock.path)];
  return (path) => {
    const on = path === top ? over : [...over.filter((lock) => lock.deep), ...(byPath.get(path) ?? [])];
    return isInReach(store, path) ? on.map((lock) => activeLock(c, lock)) : [];
  };
}

export async function propfind({ c, request, store, path }: DavCall): Promise<Response> {
  const depth = choiceOf(request, "Depth", ["infinity", "0", "1"]);
  const question = questionIn(await readBody(request, "propfind"));
  const { locks, usage, ...own } = await inspect(store, path);
  const { entry } = own;
  if (depth === "infinity" && !isFile(entry)) {
    throw new DavError("forbidden", "A folder is listed one level at a time; send Depth: 1", {
      condition: "propfind-finite-depth",
    });
  }
  const top = topOf(c);
  const surroundings = { usage, activeLocksOn: lockFinder(c, store, locks, entry.path) };
  const responseFor = (one: Described) =>
    dav("response", [dav("href", hrefOf(top, one.entry.path)), propstatsOf(one, question, surroundings)]).xml;
  const needsStored = question.allStored || question.named.size > question.live.length;

  async function* multistatus(): AsyncGenerator<Bytes[], void> {
    // Held back until the first page has been read, so that a failure there is still an error response.
    let start = `${XML_DECLARATION}<D:multistatus xmlns:D="DAV:">${responseFor(own)}`;
    for await (const run of depth === "1" && !isFile(entry) ? describeMembers(store, entry.path, needsStored) : []) {
      yield [utf8(start + run.map(responseFor).join(""))];
      start = "";
    }
    yield [utf8(`${start}</D:multistatus>`)];
  }
  const body = await startBody(multistatus(), undefined, { method: "PROPFIND" });
  return new Response(body, { status: 207, headers: { "Content-Type": XML_TYPE } });
}
