// The methods of class 1. Locks, properties, saves and particular clients have files of their own.
import { Hono } from "hono";
import { describe, expect, test } from "vitest";
import { createSeekvault } from "../../src/index.ts";
import { base64, cutOff, expectBytes, noise, stalling } from "./support/bytes.ts";
import { platform } from "./support/platform.ts";
import { S3Client } from "./support/s3.ts";
import { ADMIN_TOKEN, ok, useVault, vault } from "./support/vault.ts";
import {
  dav,
  encoded,
  fileAt,
  history,
  hrefsIn,
  mkcol,
  move,
  multistatus,
  propertiesOf,
  propfind,
  put,
  refusedDav,
  remove,
  textAt,
  trashed,
  urlOf,
} from "./support/webdav.ts";

useVault();

test("a file written by WebDAV reads by id and by path, and the reverse", async () => {
  const content = noise(200_000);
  await mkcol("trip");
  await put("trip/a.jpg", content);
  const file = await fileAt("trip/a.jpg");
  expect(file).toMatchObject({ size: content.length, type: "image/jpeg" });
  expectBytes(await vault.read(file.fileId), content);
  expectBytes(await (await ok(vault.fetch("GET", "/path/trip/a.jpg"))).bytes(), content);
  await vault.upload("by id", { name: "trip/b.txt" });
  await ok(vault.fetch("PUT", "/path/other/c.txt", { body: "by path" }), 201);
  expect([await textAt("trip/b.txt"), await textAt("other/c.txt")]).toEqual(["by id", "by path"]);
});

test("names stay text in URLs and in XML", async () => {
  const names = ["<b>&amp;\"'].txt", "a b+c%20d#e?f;g", "日本語 🎉", "\\back", " padded ", "\uFFFF", "..."];
  for (const name of names) await put(name, name);
  const listed = await multistatus(propfind("", { depth: 1 }));
  for (const name of names) {
    const href = Object.keys(listed).find((candidate) => decodeURIComponent(candidate) === `/dav/${name}`);
    expect(await (await ok(vault.fetch("GET", `/${href}`))).text()).toBe(name);
  }
  expect(listed[`/dav/${encoded(names[0])}`].displayname).toBe(names[0]);
});

test("keys that only S3 can make are listed, read and deleted", async () => {
  const s3 = await S3Client.withBucket();
  const as = { token: s3.token };
  const keys = ["a", "a/b", "x//y", "é".normalize("NFD"), "bell\u0007"];
  for (const key of keys) await s3.put(key);
  async function filesUnder(folder) {
    const listed = await multistatus(vault.fetch("PROPFIND", `/${folder}`, { ...as, headers: { Depth: "1" } }));
    const found = [];
    for (const [href, { iscollection }] of Object.entries(listed).slice(1)) {
      found.push(...(iscollection === "1" ? await filesUnder(href) : [href]));
    }
    return found;
  }
  const texts = [];
  for (const href of await filesUnder("/dav/")) {
    texts.push(await (await ok(vault.fetch("GET", `/${href}`, as))).text());
    await ok(vault.fetch("DELETE", `/${href}`, as), 204);
  }
  expect([texts.sort(), await vault.list()]).toEqual([keys.sort(), []]);
});

describe("GET", () => {
  test("is the download of the API, so nothing runs on our origin", async () => {
    await put("page.html", "<script>alert(1)</script>");
    const [ours, theirs] = [await dav("GET", "page.html"), await vault.fetch("GET", "/file/1")];
    expect(Object.fromEntries(ours.headers)).toEqual(Object.fromEntries(theirs.headers));
    expect(ours.headers.get("Content-Disposition")).toMatch(/^attachment/);
    expect(ours.calls.length).toBe(theirs.calls.length);
    const past = await dav("GET", "page.html", { headers: { Range: "bytes=99-" } });
    expect([past.status, past.headers.get("Content-Range")]).toEqual([416, "bytes */25"]);
    await refusedDav(dav("GET", "page.html", { headers: { "If-Match": '"other"' } }), 412);
  });

  test("a protected file is listed, and is read or replaced only with its secret", async () => {
    const secret = { headers: { "File-Key": base64(noise(32)) } };
    await put("diary", "dear", secret);
    expect(await propertiesOf("diary")).toMatchObject({ getcontentlength: "4" });
    expect(await refusedDav(dav("GET", "diary"), 403)).toMatch(/protected/);
    expect(await refusedDav(dav("PUT", "diary", { body: "x" }), 403)).toMatch(/protected/);
    await put("diary", "dearest", secret, 204);
    expect([await textAt("diary", secret), (await fileAt("diary")).protected]).toEqual(["dearest", true]);
  });
});

describe("PUT", () => {
  test("replaces a file and keeps its old content as a version", async () => {
    await put("a", "one");
    await put("a", "two", {}, 204);
    expect([await textAt("a"), await history(1)]).toEqual(["two", ["one"]]);
  });

  test.each([
    ["into a missing folder", 409, "none/a"],
    ["beneath a file", 409, "file/a"],
    ["onto a folder", 405, "folder"],
    ["to a folder's address", 405, "new/"],
    ["with a control character", 400, "a\u0001b"],
    ["with too long a path", 400, "é".repeat(513)],
    ["with a time that is no number", 400, "a", { "X-OC-Mtime": "yesterday" }],
    ["with a time past the year 9999", 400, "a", { "X-OC-Mtime": "1e20" }],
    ["over a file that must not exist", 412, "file", { "If-None-Match": "*" }],
    ["over a file that must exist", 412, "a", { "If-Match": "*" }],
    ["that is compressed", 415, "a", { "Content-Encoding": "gzip" }],
  ])("%s is refused with %i", async (_, status, path, headers) => {
    await put("file", "kept");
    await mkcol("folder");
    await refusedDav(dav("PUT", path, { body: "x", headers }), status);
    expect([await hrefsIn(""), await textAt("file")]).toEqual([["/dav/", "/dav/folder/", "/dav/file"], "kept"]);
  });

  test("that is cut off changes nothing", async () => {
    await put("a", "kept");
    await refusedDav(dav("PUT", "a", { body: cutOff(noise(1000)) }), 400);
    expect([await textAt("a"), await history(1)]).toEqual(["kept", []]);
  });

  test.each([
    ["If-Match", (etag) => etag],
    ["If", (etag) => `([${etag}])`],
  ])("decides %s inside the commit", async (name, naming) => {
    const etag = (await put("a", "one")).headers.get("ETag");
    const slow = stalling(noise(10));
    const late = dav("PUT", "a", { body: slow.body, headers: { [name]: naming(etag) } });
    await slow.stalled;
    await put("a", "two", {}, 204);
    slow.resume();
    await refusedDav(late, 412);
    expect(await textAt("a")).toBe("two");
  });

  test("past a quota is 507, and so is COPY", async () => {
    await vault.json("PUT", "/admin/quotas/admin", { json: { maxBytes: 10 } });
    await put("a", "123456");
    await refusedDav(dav("PUT", "b", { body: "123456" }), 507, "quota-not-exceeded");
    await refusedDav(dav("COPY", "a", { to: "b" }), 507, "quota-not-exceeded");
    expect(await hrefsIn("")).toEqual(["/dav/", "/dav/a"]);
  });
});

test("MKCOL makes one folder, in a folder, where nothing is", async () => {
  await put("file", "x");
  for (const [path, status] of [
    ["", 405],
    ["file", 405],
    ["file/a", 409],
    ["none/a", 409],
  ]) {
    await refusedDav(dav("MKCOL", path), status);
  }
  await refusedDav(dav("MKCOL", "a", { body: "<x/>" }), 415);
  expect(await hrefsIn("")).toEqual(["/dav/", "/dav/file"]);
});

describe("DELETE", () => {
  test("puts a file or a whole folder in the trash, and leaves the folder that it was in", async () => {
    for (const path of ["a/b/c", "d/e"]) await ok(vault.fetch("PUT", `/path/${path}`, { body: path }), 201);
    await refusedDav(dav("DELETE", "a", { headers: { Depth: "0" } }), 400);
    await refusedDav(dav("DELETE", "d/e", { headers: { "If-Match": '"other"' } }), 412);
    for (const path of ["a", "d/e"]) await remove(path);
    expect([await hrefsIn(""), await trashed()]).toEqual([
      ["/dav/", "/dav/d/"],
      ["d/e", "a/"],
    ]);
    await refusedDav(dav("DELETE", "a"), 404);
  });

  test("of the root, or of an address with a fragment, is refused", async () => {
    await mkcol("a");
    await refusedDav(dav("DELETE", ""), 403);
    await refusedDav(vault.fetch("DELETE", `${urlOf("a/")}#b`), 400);
    expect(await hrefsIn("")).toEqual(["/dav/", "/dav/a/"]);
  });
});

describe.each(["COPY", "MOVE"])("%s", (method) => {
  async function tree() {
    for (const path of ["a/one", "a/deep/two", "b/other", "file"]) {
      await ok(vault.fetch("PUT", `/path/${path}`, { body: path }), 201);
    }
  }

  test("takes a file or a whole folder, and replaces what is there, of either kind", async () => {
    await tree();
    await ok(dav(method, "a", { to: "b" }), 204);
    expect([await hrefsIn("b"), await textAt("b/deep/two")]).toEqual([
      ["/dav/b/", "/dav/b/deep/", "/dav/b/one"],
      "a/deep/two",
    ]);
    await ok(dav(method, "b/deep/", { to: "file" }), 204);
    await ok(dav(method, "file/two", { to: "b/" }), 204);
    await ok(dav(method, "b", { headers: { Destination: "/dav/c%20d" } }), 201);
    expect([await textAt("c d"), await trashed()]).toEqual(["a/deep/two", ["b/", "file", "b/"]]);
    expect((await propfind("a")).status).toBe(method === "COPY" ? 207 : 404);
    expect((await fileAt("c d")).fileId === 2).toBe(method === "MOVE");
  });

  test.each([
    ["no Destination", 400, "file", {}],
    ["a missing source", 404, "none", { to: "c" }],
    ["a missing folder", 409, "file", { to: "none/c" }],
    ["itself", 403, "file", { to: "file" }],
    ["a folder into itself", 403, "a", { to: "a/deep/a" }],
    ["a folder over its own parent", 403, "a/deep", { to: "a" }],
    ["the root", 403, "", { to: "c" }],
    ["over the root", 403, "a", { to: "" }],
    ["Overwrite: F", 412, "a", { to: "file", headers: { Overwrite: "F" } }],
    ["Overwrite: maybe", 400, "a", { to: "file", headers: { Overwrite: "maybe" } }],
    ["Depth: 1", 400, "a", { to: "c", headers: { Depth: "1" } }],
    ["a stale If-Match", 412, "file", { to: "c", headers: { "If-Match": '"other"' } }],
    ["another server", 502, "file", { headers: { Destination: "https://other.example/dav/c" } }],
    ["an address outside /dav/", 502, "file", { headers: { Destination: "/file-storage/path/c" } }],
    ["an encoded way up", 400, "file", { headers: { Destination: "/dav/a%2F.." } }],
    ["a broken escape", 400, "file", { headers: { Destination: "/dav/%FF" } }],
  ])("with %s is refused with %i", async (_, status, path, options) => {
    await tree();
    const before = await vault.list();
    await refusedDav(dav(method, path, options), status);
    expect(await vault.list()).toEqual(before);
  });
});

test("COPY at depth 0 makes an empty folder", async () => {
  await ok(vault.fetch("PUT", "/path/a/one", { body: "x" }), 201);
  await ok(dav("COPY", "a", { to: "b", headers: { Depth: "0" } }), 201);
  expect(await hrefsIn("b")).toEqual(["/dav/b/"]);
});

test("MOVE gives a finished download the type of its new name", async () => {
  await put("film.mp4.partial", "x");
  await move("film.mp4.partial", "film.mp4");
  expect(await propertiesOf("film.mp4")).toMatchObject({ getcontenttype: "video/mp4" });
});

describe("PROPFIND", () => {
  test("of unlimited depth is refused for a folder, but not for a file", async () => {
    await put("a", "x");
    for (const headers of [{}, { Depth: "infinity" }]) {
      await refusedDav(dav("PROPFIND", "", { headers }), 403, "propfind-finite-depth");
      await ok(dav("PROPFIND", "a", { headers }), 207);
    }
    await refusedDav(propfind("", { depth: 2 }), 400);
  });
});

test("an app that mounts Seekvault keeps its routes, and addresses have its prefix", async () => {
  const app = new Hono().route("/vault", createSeekvault().routes);
  app.options("/", (c) => c.text("the host's")).get("/dav/a", (c) => c.text("the host's"));
  const send = (method, path, headers) =>
    app.fetch(
      new Request(`https://vault.example${path}`, {
        method,
        headers: { Authorization: `Bearer ${ADMIN_TOKEN}`, ...headers },
      }),
      { ...platform(), ...vault.vars },
      vault.lifetime,
    );
  await put("a", "ours");
  expect(await (await send("OPTIONS", "/")).text()).toBe("the host's");
  expect(await (await send("GET", "/dav/a")).text()).toBe("the host's");
  await ok(send("MOVE", "/vault/dav/a", { Destination: "/dav/b" }), 502);
  await ok(send("MOVE", "/vault/dav/a", { Destination: "https://vault.example/vault/dav/b" }), 201);
  const listed = await multistatus(send("PROPFIND", "/vault/dav", { Depth: "1" }));
  expect(Object.keys(listed)).toEqual(["/vault/dav/", "/vault/dav/b"]);
});

test("an unknown method is told which there are", async () => {
  const response = await ok(dav("REPORT", "a"), 405);
  expect(response.headers.get("Allow")).toBe(
    "OPTIONS, GET, HEAD, PUT, DELETE, MKCOL, COPY, MOVE, PROPFIND, PROPPATCH, LOCK, UNLOCK",
  );
});
