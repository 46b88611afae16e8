// What each stock client sends, replayed. Finder's, Explorer's and Office's requests follow their published sources
// and other servers' notes; the others were recorded, or come from the clients' own sources.
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { childrenOf, textOf } from "../../src/http/xml/read.ts";
import { base64, bytesOf, expectBytes, MIB, noise, streamOf } from "./support/bytes.ts";
import { ADMIN_TOKEN, ok, useVault, vault } from "./support/vault.ts";
import {
  below,
  dav,
  fileAt,
  history,
  hrefsIn,
  lock,
  lockInfo,
  MICROSOFT,
  mkcol,
  move,
  multistatus,
  propertiesOf,
  propfind,
  proppatch,
  put,
  refusedDav,
  remove,
  set,
  textAt,
  trashed,
  urlOf,
  xmlIn,
} from "./support/webdav.ts";

useVault();

const basic = (user) => ({ token: null, headers: { Authorization: `Basic ${base64(`${user}:${ADMIN_TOKEN}`)}` } });
const THEN = { http: "Wed, 03 Feb 2021 04:05:06 GMT", iso: "2021-02-03T04:05:06.000Z", unix: "1612325106" };

describe("Finder", () => {
  const streamed = (text, length = Buffer.byteLength(text)) => ({
    body: streamOf(bytesOf(text)),
    headers: { "X-Expected-Entity-Length": String(length) },
  });

  test("mounts for writing, and shows the free space", async () => {
    const options = await ok(dav("OPTIONS", ""));
    expect(options.headers.get("DAV")).toBe("1, 2");
    await vault.json("PUT", "/admin/quotas/admin", { json: { maxBytes: 5120 } });
    await put("a", noise(1024));
    const names = "<quota-available-bytes/><quota-used-bytes/><quota/><quotaused/>";
    // The last two count blocks of 512 bytes.
    const wanted = { "quota-available-bytes": "4096", "quota-used-bytes": "1024", quota: "10", quotaused: "2" };
    expect(await propertiesOf("", { names })).toEqual(wanted);
  });

  test("copies a file in, with a name in NFD, and leaves no version and no trash", async () => {
    const name = "Café.txt".normalize("NFD");
    for (const probed of [`._${name}`, ".DS_Store", ".hidden", ".metadata_never_index", name]) {
      const response = await ok(propfind(probed), 404);
      expect(response.calls.length).toBeLessThanOrEqual(2);
    }
    await put(name, "");
    const options = { headers: { Depth: "0", Timeout: "Second-600" } };
    const { lockToken, active, release } = await lock(name, options);
    expect(textOf(below(active, "timeout"))).toBe("Second-600");
    await put(`._${name}`, "");
    const fork = await lock(`._${name}`, { scope: "shared", ...options });
    for (const text of ["fork", "fork again"]) await put(`._${name}`, text, fork.held, 204);
    await ok(fork.release(), 204);

    vault.wait(500_000);
    await ok(dav("LOCK", name, { headers: { If: `(${lockToken})`, Timeout: "Second-600" } }));
    vault.wait(500_000);
    const { body, headers } = streamed("menu");
    await ok(dav("PUT", name, { body, headers: { ...headers, If: `(${lockToken})` } }), 204);
    await ok(release(), 204);
    await put(".DS_Store", "one");
    await put(".DS_Store", "two", {}, 204);

    expect(await textAt("Café.txt")).toBe("menu");
    for (const { fileId } of await vault.list()) expect(await history(fileId)).toEqual([]);
    for (const scratch of [`._${name}`, ".DS_Store"]) await remove(scratch);
    expect(await hrefsIn("")).toEqual(["/dav/", "/dav/Caf%C3%A9.txt"]);
    expect(await trashed()).toEqual([]);
    await vault.expectNoGarbage();
  });

  test("a streamed body that is not as long as it announced replaces nothing", async () => {
    await put("a", "kept");
    for (const text of ["", "short", "far, far too long"]) await refusedDav(dav("PUT", "a", streamed(text, 10)), 400);
    expect(await textAt("a")).toBe("kept");
  });

  test("resumes a read with the date it was given", async () => {
    await put("a", "0123456789", { headers: { "X-OC-Mtime": THEN.unix } });
    const { headers } = await ok(dav("GET", "a"));
    expect(headers.get("Content-Length")).toBe("10");
    const resume = { headers: { Range: "bytes=7-", "If-Range": headers.get("Last-Modified") } };
    expect(await (await ok(dav("GET", "a", resume), 206)).text()).toBe("789");
    vault.wait(2000);
    await put("a", "abcdefghij", { headers: { "X-OC-Mtime": THEN.unix } }, 204);
    expect(await textAt("a", resume)).toBe("abcdefghij");
  });
});

const WIN32 = set(`<Z:Win32CreationTime>${THEN.http}</Z:Win32CreationTime>
  <Z:Win32LastAccessTime>${THEN.http}</Z:Win32LastAccessTime>
  <Z:Win32LastModifiedTime>${THEN.http}</Z:Win32LastModifiedTime>
  <Z:Win32FileAttributes>00000020</Z:Win32FileAttributes>`);

/** How Windows writes any file to a drive. */
async function writeAsWindows(path, text) {
  await ok(propfind(path), 404);
  await put(path, "");
  const { lockToken } = await lock(path, { headers: { Timeout: "Second-3600" } });
  const held = { headers: { If: `(${lockToken})` } };
  expect(Object.values(await proppatch(path, WIN32, held))).toEqual(["", "", "", ""]);
  await ok(dav("HEAD", path));
  await put(path, text, held, 204);
  expect(Object.values(await proppatch(path, WIN32, held))).toEqual(["", "", "", ""]);
  await ok(dav("UNLOCK", path, { headers: { "Lock-Token": lockToken.slice(1, -1) } }), 204);
}

describe("Windows Explorer", () => {
  test.each(["//", "//dav", "//dav/deep/er"])("OPTIONS %s needs no token", async (path) => {
    const { headers } = await ok(vault.fetch("OPTIONS", path, { token: null }));
    expect([headers.get("DAV"), headers.get("MS-Author-Via")]).toEqual(["1, 2", "DAV"]);
  });

  test("names folders without their slash, under a domain's user, and gets XML without padding", async () => {
    await mkcol("docs");
    await put("docs/a", "a");
    expect(await hrefsIn("docs", basic("DOMAIN\\ann"))).toEqual(["/dav/docs/", "/dav/docs/a"]);
    const root = await ok(vault.fetch("PROPFIND", "//dav", { headers: { Depth: "1" } }), 207);
    expect((await root.text()).replace(/^<\?.*\n/, "")).not.toMatch(/>\s+</);
  });

  test("uploads a file with its time and attributes", async () => {
    await writeAsWindows("report.txt", "figures");
    expect(await fileAt("report.txt")).toMatchObject({ size: 7, modifiedAt: THEN.iso });
    expect(await history(1)).toEqual([]);
    expect(await propertiesOf("report.txt")).toMatchObject({
      getlastmodified: THEN.http,
      lockdiscovery: "",
      [`{${MICROSOFT}}Win32FileAttributes`]: "00000020",
      [`{${MICROSOFT}}Win32CreationTime`]: THEN.http,
    });
  });

  test("sees a later write's time, not the one that it set", async () => {
    await writeAsWindows("a", "old");
    await put("a", "new", { headers: { "X-OC-Mtime": "1700000000" } }, 204);
    const found = await propertiesOf("a", { names: `<Win32LastModifiedTime xmlns="${MICROSOFT}"/>` });
    expect(Object.values(found)).toEqual(["Tue, 14 Nov 2023 22:13:20 GMT"]);
  });
});

describe("Office", () => {
  test("Word saves twice on a mounted drive", async () => {
    await mkcol("docs");
    await put("docs/plan.docx", "first");
    const { fileId, type } = await fileAt("docs/plan.docx");
    const link = await vault.json("POST", `/file/${fileId}/links`, {}, 201);
    vault.wait(7_200_000);

    await ok(dav("HEAD", "docs"));
    await writeAsWindows("docs/~$plan.docx", "Ann has it open");
    for (const [index, text] of ["second", "third"].entries()) {
      const { held } = await lock("docs/plan.docx");
      const [fresh, old] = [`docs/~WRD000${index}.tmp`, `docs/~WRL000${index}.tmp`];
      await writeAsWindows(fresh, text);
      await move("docs/plan.docx", old, { headers: { ...held.headers, Overwrite: "F" } });
      await move(fresh, "docs/plan.docx", { headers: { Overwrite: "F" } });
      await remove(old);
    }
    await remove("docs/~$plan.docx");

    expect(await vault.list()).toMatchObject([{ fileId, type, path: "docs/plan.docx", modifiedAt: THEN.iso }]);
    expect(await (await ok(vault.fetch("GET", link.url, { token: null }))).text()).toBe("third");
    expect(await history(fileId)).toEqual(["second", "first"]);
    expect(await trashed()).toEqual([]);
    await vault.expectNoGarbage();
  });

  test("sets Windows' properties without the token of its own lock, but not under another's", async () => {
    const [ann, colleague] = [await vault.token(), await vault.token()];
    await lock("a.docx", { token: ann.token, status: 201 });
    await proppatch("a.docx", WIN32, ann);
    expect(await fileAt("a.docx", ann)).toMatchObject({ modifiedAt: THEN.iso });
    const body = `<D:propertyupdate xmlns:D="DAV:" xmlns:Z="${MICROSOFT}">${WIN32}</D:propertyupdate>`;
    await ok(dav("PROPPATCH", "a.docx", { token: colleague.token, body }), 423);
  });

  test("gets no lockroot, and a bare getlastmodified", async () => {
    const headers = { "User-Agent": "Microsoft Data Access Internet Publishing Provider DAV" };
    expect(below((await lock("a.doc", { headers, status: 201 })).active, "lockroot")).toBeUndefined();
    const text = await (await ok(propfind("a.doc", { headers }), 207)).text();
    expect(text).toContain("<D:getlastmodified>");
    expect(text).not.toContain("lockroot");
  });
});

test("gvfs is challenged, finds the top of the share, and renames", async () => {
  const { headers } = await ok(dav("OPTIONS", "", { token: null, headers: { "Accept-Encoding": "gzip" } }));
  expect([headers.get("Content-Encoding"), headers.get("Cache-Control")]).toEqual([
    "identity",
    "no-store, no-transform",
  ]);
  const challenge = await ok(propfind("", { token: null }), 401);
  expect(challenge.headers.get("WWW-Authenticate")).toMatch(/^Basic realm="seekvault"/);
  expect(await hrefsIn("", basic("ann"))).toEqual(["/dav/"]);
  expect((await vault.fetch("PROPFIND", "//", { headers: { Depth: "0" } })).status).toBe(405);
  for (const name of ["a", "b"]) await put(name, name);
  await refusedDav(dav("MOVE", "a", { to: "b", headers: { Overwrite: "F" } }), 412);
  await move("a", "c", { headers: { Overwrite: "F" } });
  expect([await textAt("b"), await textAt("c")]).toEqual(["b", "a"]);
  const space = await propertiesOf("", { names: "<quota-available-bytes/><quota-used-bytes/>" });
  expect(space["quota-used-bytes"]).toBe("2");
  expect(Number(space["quota-available-bytes"])).toBeGreaterThan(2 ** 39);
});

test("davfs2 makes a file by locking its name", async () => {
  const body = lockInfo().replaceAll("D:", "").replace("xmlns:D", "xmlns");
  const { held, active, release } = await lock("new", { body, headers: { Timeout: "Second-1800" }, status: 201 });
  expect(textOf(below(active, "timeout"))).toBe("Second-1800");
  const empty = (await ok(dav("HEAD", "new"))).headers;
  expect(empty.get("Content-Length")).toBe("0");
  const options = { headers: { ...held.headers, "If-Match": empty.get("ETag") } };
  const written = await put("new", "text", options, 204);
  await refusedDav(dav("PUT", "new", { body: "stale", ...options }), 412);
  await ok(release(), 204);
  await ok(dav("GET", "new", { headers: { "If-None-Match": written.headers.get("ETag") } }), 304);
  expect((await propertiesOf("new")).getetag).toBe(written.headers.get("ETag"));
  expect(await history(1)).toEqual([]);
});

describe("rclone", () => {
  const checksumOf = (text) => ({ "OC-Checksum": `SHA1:${createHash("sha1").update(text).digest("hex")}` });

  test("makes the parent, uploads with a time and a checksum, and looks at the file", async () => {
    await mkcol("up/");
    await refusedDav(dav("MKCOL", "up/"), 405);
    const response = await put("up/a", "text", { headers: { "X-OC-Mtime": THEN.unix, ...checksumOf("text") } });
    expect(response.headers.get("X-OC-Mtime")).toBe("accepted");
    const names = `<getlastmodified/><getcontentlength/><checksums xmlns="http://owncloud.org/ns"/>
      <permissions xmlns="http://owncloud.org/ns"/>`;
    expect(await multistatus(propfind("up/a", { depth: 1, names }))).toEqual({
      "/dav/up/a": {
        getlastmodified: THEN.http,
        getcontentlength: "4",
        "{http://owncloud.org/ns}checksums": 404,
        "{http://owncloud.org/ns}permissions": 404,
      },
    });
    expect(await proppatch("up/a", set("<D:lastmodified>1700000000</D:lastmodified>"))).toEqual({ lastmodified: "" });
    expect(await fileAt("up/a")).toMatchObject({ modifiedAt: "2023-11-14T22:13:20.000Z" });
  });

  test("a body that does not match its checksum is not stored", async () => {
    expect(await refusedDav(dav("PUT", "a", { body: "text", headers: checksumOf("other") }), 400)).toMatch(
      /OC-Checksum/,
    );
    expect(await vault.list()).toEqual([]);
  });

  test.each([
    ["1", "000000000000000-000000000000004", undefined],
    ["2", "00001", "files/ann/big"],
  ])("Nextcloud's chunking v%s fails plainly, and leaves the target alone", async (_, chunk, to) => {
    for (const folder of ["files", "files/ann", "uploads", "uploads/ann"]) await mkcol(folder);
    await put("files/ann/big", "kept");
    await ok(dav("DELETE", "uploads/ann/id/"), 404);
    await mkcol("uploads/ann/id/", { to });
    await put(`uploads/ann/id/${chunk}`, "chunk", {
      to,
      headers: { "Content-Type": "application/x-www-form-urlencoded" },
    });
    await refusedDav(dav("MOVE", "uploads/ann/id/.file", { to: "files/ann/big" }), 404);
    expect(await textAt("files/ann/big")).toBe("kept");
  });
});

test("Cyberduck cannot resume over a file, and keeps its own properties", async () => {
  await put("a", "whole", { headers: { Expect: "100-continue" } });
  await refusedDav(dav("PUT", "a", { body: "le", headers: { "Content-Range": "bytes 3-4/5" } }), 400);
  expect(await textAt("a")).toBe("whole");
  await proppatch(
    "a",
    set(
      `<lastmodified xmlns="SAR:">${THEN.http}</lastmodified><lastmodified_server xmlns="SAR:">then</lastmodified_server>`,
    ),
  );
  const found = await propertiesOf("a", { body: '<propfind xmlns="DAV:"><allprop/></propfind>' });
  expect(found).toMatchObject({ "{SAR:}lastmodified_server": "then", getlastmodified: THEN.http });
});

describe("media players", () => {
  test("Kodi and Infuse tell files from folders, and read names and dates", async () => {
    await mkcol("films");
    await put("100%25 + 50%.mp4", "film");
    const response = await propfind("", { depth: 1 });
    expect(await response.clone().text()).toContain("<D:status>HTTP/1.1 200 OK</D:status>");
    const { "/dav/films/": folder, "/dav/100%2525%20%2B%2050%25.mp4": film } = await multistatus(response);
    expect(folder).toMatchObject({ resourcetype: [{ name: "collection" }], iscollection: "1", getcontentlength: "0" });
    expect(film).toMatchObject({ resourcetype: "", iscollection: "0", getcontenttype: "video/mp4" });
    expect(film.creationdate).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
    expect(film.getlastmodified).toBe(new Date(film.getlastmodified).toUTCString());
    // Kodi would decode this name once too often. Without one it takes the name from the href.
    expect([folder.displayname, film.displayname]).toEqual(["films", undefined]);
  });

  test("VLC opens with a range to the end, and reading stops when it leaves", async () => {
    const content = noise(2 * MIB);
    await put("film.mkv", content);
    await vault.append(1, content);
    const response = await ok(dav("GET", "film.mkv", { headers: { Range: "bytes=0-" } }), 206);
    expect(response.headers.get("Content-Range")).toBe(`bytes 0-${4 * MIB - 1}/${4 * MIB}`);
    const reader = response.body.getReader();
    const { value } = await reader.read();
    expectBytes(value, content.slice(0, value.length));
    await reader.cancel();
    const seek = await ok(dav("GET", "film.mkv", { headers: { Range: `bytes=${2 * MIB - 5}-${2 * MIB + 4}` } }), 206);
    expectBytes(await seek.bytes(), bytesOf(content.slice(-5), content.slice(0, 5)));
  });
});

test("Joplin's made-up If-None-Match matches nothing, and its text/plain mislabels no picture", async () => {
  const headers = { "If-None-Match": "JoplinIgnore-12345", "Content-Type": "text/plain" };
  await mkcol("joplin", { headers });
  await put("joplin/a.png", "one", { headers });
  await put("joplin/a.png", "two", { headers }, 204);
  expect(await propertiesOf("joplin/a.png", { headers })).toMatchObject({ getcontenttype: "image/png" });
  await move("joplin/a.png", "joplin/b.png", { headers });
  await remove("joplin/b.png", { headers });
});

test("Zotero verifies the server", async () => {
  await mkcol("zotero");
  expect((await ok(dav("OPTIONS", "zotero/"))).headers.has("DAV")).toBe(true);
  expect(childrenOf(await xmlIn(await ok(propfind("zotero/"), 207)))).toHaveLength(1);
  await ok(dav("GET", "zotero/nonexistent.prop"), 404);
  await put("zotero/zotero-test-file.prop", " ");
  expect(await textAt("zotero/zotero-test-file.prop")).toBe(" ");
  await remove("zotero/zotero-test-file.prop");
});

test("KeeWeb, on a listed site, may send WebDAV's methods", async () => {
  vault.vars.CORS_ORIGINS = "https://keeweb.example";
  const headers = { Origin: "https://keeweb.example", "Access-Control-Request-Method": "MOVE" };
  const preflight = await vault.fetch("OPTIONS", urlOf("a.kdbx"), { token: null, headers });
  expect(preflight.ok).toBe(true);
  expect(preflight.headers.get("Access-Control-Allow-Methods")).toMatch(/MOVE/);
});
