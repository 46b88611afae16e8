// WebDAV requests, and their XML answers as plain data.
import { expect } from "vitest";
import { childrenOf, readXml, textOf } from "../../../src/http/xml/read.ts";
import { ok, vault } from "./vault.ts";

export const MICROSOFT = "urn:schemas-microsoft-com:";

export const encoded = (path) => path.split("/").map(encodeURIComponent).join("/");
export const urlOf = (path) => `https://vault.example/dav/${encoded(path)}`;

/** `to` is the path for `Destination`. */
export function dav(method, path, { to, headers, ...options } = {}) {
  const all = { Destination: to === undefined ? undefined : urlOf(to), ...headers };
  return vault.fetch(method, urlOf(path), { ...options, headers: all });
}

export const put = (path, body, options, status = 201) => ok(dav("PUT", path, { body, ...options }), status);
export const mkcol = (path, options) => ok(dav("MKCOL", path, options), 201);
export const move = (path, to, options, status = 201) => ok(dav("MOVE", path, { to, ...options }), status);
export const remove = (path, options) => ok(dav("DELETE", path, options), 204);
export const textAt = async (path, options) => (await ok(dav("GET", path, options))).text();

/** What the JSON API says. */
export const fileAt = (path, options) => vault.json("GET", `/path/${encoded(path)}?metadata`, options);
export const trashed = async (options) => (await vault.json("GET", "/trash", options)).map(({ path }) => path);

/** The content of each of a file's versions, newest first. */
export async function history(fileId, options) {
  const versions = await vault.json("GET", `/file/${fileId}/versions`, options);
  const read = async ({ version }) =>
    (await ok(vault.fetch("GET", `/file/${fileId}?version=${version}`, options))).text();
  return Array.fromAsync(versions, read);
}

export async function xmlIn(response) {
  expect(response.headers.get("Content-Type")).toBe("application/xml; charset=utf-8");
  return readXml({ chunks: response.body, leastBytes: 0 }, Number.POSITIVE_INFINITY);
}

/** The element at the end of a chain of names. */
export const below = (node, ...names) => names.reduce((outer, name) => childrenOf(outer, name)[0], node);

/** Checks that the response is this error, and gives its message. `condition` is RFC 4918's name for the cause. */
export async function refusedDav(pending, status, condition) {
  const error = await xmlIn(await ok(pending, status));
  expect(error).toMatchObject({ namespace: "DAV:", name: "error" });
  expect(childrenOf(error, undefined, "DAV:").map(({ name }) => name)).toEqual(condition ? [condition] : []);
  return textOf(below(error, "message"));
}

/** A 207 as `{ href: { property: value } }`. A value is text, child elements, or the status if that is not 200. */
export async function multistatus(pending) {
  const responses = childrenOf(await xmlIn(await ok(pending, 207)), "response", "DAV:");
  const entries = responses.map((response) => {
    const properties = childrenOf(response, "propstat").flatMap((propstat) => {
      const status = Number(textOf(below(propstat, "status")).split(" ")[1]);
      return childrenOf(below(propstat, "prop")).map((node) => {
        const value = childrenOf(node).length > 0 ? childrenOf(node) : textOf(node);
        return [
          node.namespace === "DAV:" ? node.name : `{${node.namespace}}${node.name}`,
          status === 200 ? value : status,
        ];
      });
    });
    return [textOf(below(response, "href")), Object.fromEntries(properties)];
  });
  expect(new Set(entries.map(([href]) => href)).size).toBe(entries.length);
  return Object.fromEntries(entries);
}

/** `names` is the XML inside `prop`, where `D` and the default namespace are `DAV:`. Without it, there is no body. */
export function propfind(path, { names, depth = 0, headers, ...options } = {}) {
  const body = names && `<propfind xmlns="DAV:" xmlns:D="DAV:"><prop>${names}</prop></propfind>`;
  return dav("PROPFIND", path, { body, headers: { Depth: String(depth), ...headers }, ...options });
}

export const propertiesOf = async (path, options) => Object.values(await multistatus(propfind(path, options)))[0];
export const hrefsIn = async (path, options) =>
  Object.keys(await multistatus(propfind(path, { depth: 1, ...options })));

export const set = (xml) => `<D:set><D:prop>${xml}</D:prop></D:set>`;
export const unset = (xml) => `<D:remove><D:prop>${xml}</D:prop></D:remove>`;
export const updateOf = (changes) =>
  `<D:propertyupdate xmlns:D="DAV:" xmlns:Z="${MICROSOFT}" xmlns:x="urn:x">${changes}</D:propertyupdate>`;

/** The status of each property, with "" for 200. */
export async function proppatch(path, changes, options) {
  return Object.values(await multistatus(dav("PROPPATCH", path, { body: updateOf(changes), ...options })))[0];
}

export const lockInfo = (scope = "exclusive", owner = "<D:href>ann</D:href>") =>
  `<D:lockinfo xmlns:D="DAV:"><D:lockscope><D:${scope}/></D:lockscope><D:locktype><D:write/></D:locktype><D:owner>${owner}</D:owner></D:lockinfo>`;

/** Takes a lock. `held` is the options of a request that submits it, and `release()` ends it. */
export async function lock(path, { scope, status = 200, ...options } = {}) {
  const response = await ok(dav("LOCK", path, { body: lockInfo(scope), ...options }), status);
  const lockToken = response.headers.get("Lock-Token");
  const { token } = options;
  return {
    lockToken,
    active: below(await xmlIn(response), "lockdiscovery", "activelock"),
    held: { token, headers: { If: `<${urlOf(path)}> (${lockToken})` } },
    release: () => dav("UNLOCK", path, { token, headers: { "Lock-Token": lockToken } }),
  };
}
