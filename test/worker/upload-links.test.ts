import { afterEach, beforeEach, expect, test } from "vitest";
import { base64, noise, stalling, streamOf } from "./support/bytes.ts";
import { interleave, seeded } from "./support/interleave.ts";
import { recipient, share } from "./support/links.ts";
import { at, paths, put, textAt, transfer } from "./support/tree.ts";
import { begin, patch, stateOf, TUS_BODY, tus } from "./support/tus.ts";
import { LONG, ok, refused, useVault, vault } from "./support/vault.ts";

useVault();
beforeEach(() => put("private/inbox/a.txt", "the owner's"));
afterEach(() => vault.expectNoGarbage());

const dropBox = (terms, options) => share("private/inbox/", { upload: true, ...terms }, options);
const drop = (link, name, body, options) =>
  vault.fetch("PUT", link.url + name, recipient(undefined, { body, ...options }));

/** A null length is deferred. */
function create(endpoint, length, { headers, ...options } = {}) {
  const size = length === null ? { "Upload-Defer-Length": "1" } : { "Upload-Length": String(length) };
  return tus("POST", endpoint, recipient(undefined, { ...options, headers: { ...size, ...headers } }));
}
const start = async (link, length, options) =>
  (await ok(create(link.url, length, options), 201)).headers.get("Location");
const named = (name) => ({ headers: { "Upload-Metadata": `filename ${base64(name)}` } });
const usedBytes = async () => (await vault.json("GET", "/whoami")).usedBytes;

test("it adds files by PUT and by tus, replaces none, and does not say that a name was taken", async () => {
  const link = await dropBox();
  const headers = { "File-Modified-At": "2020-01-02T03:04:05.000Z" };
  expect(await (await ok(drop(link, "a.txt", "theirs", { headers }), 201)).json()).toEqual({
    ...{ path: "a.txt", name: "a.txt", size: 6, type: "text/plain" },
    modifiedAt: headers["File-Modified-At"],
  });
  await ok(drop(link, "a.txt/deep/b", "x"), 201);
  const upload = await start(link, 4, named("../a.txt"));
  await ok(patch(upload, 0, "ab", recipient()), 204);
  await ok(transfer("move", "private/", "moved/"));
  expect(await stateOf(upload, recipient())).toMatchObject({ offset: 2 });
  await ok(patch(upload, 2, "cd", recipient()), 204);
  await ok(create(`${link.shared}/uploads`, 0, named("empty")), 201);

  const stored = ["_/", "_/a.txt", "a (2).txt", "a.txt", "a.txt (1)/", "a.txt (1)/deep/", "a.txt (1)/deep/b", "empty"];
  expect(await paths("moved/inbox/")).toEqual(stored.map((path) => `moved/inbox/${path}`));
  expect([await textAt("moved/inbox/a.txt"), await textAt("moved/inbox/_/a.txt")]).toEqual(["the owner's", "abcd"]);
  expect(await vault.json("GET", "/links")).toMatchObject([{ kind: "upload", uses: 4 }]);
});

test("it takes no path, no secret and no unclean name, and sees no upload but its own", async () => {
  const [link, other] = [await dropBox(), await dropBox()];
  for (const headers of [{ "File-Path": "private/inbox/a.txt" }, { "File-Passphrase": "x" }]) {
    await refused(drop(link, "b", "x", { headers }), 400, "invalid_request");
    await refused(create(link.url, 1, { headers }), 400, "invalid_request");
  }
  for (const name of ["..%2Fb", "b%2F", "b%00", "%2Fb"]) await refused(drop(link, name, "x"), 400, "invalid_name");
  const long = `${"x".repeat(1015)}/b`;
  expect(await (await drop(link, long, "x")).text()).not.toContain("private");
  const held = await vault.token({ owner: "admin", folder: "private/inbox/" });
  for (const url of [await begin(1), await begin(1, held), await start(other, 1)]) {
    await ok(tus("HEAD", `${link.shared}/uploads/${url.split("/").at(-1)}`, recipient()), 404);
  }
});

test("making one needs `add`, and it keeps its maker's size limit", async () => {
  const sharer = await vault.token({ owner: "admin", scopes: ["share", "read"] });
  const json = { path: "private/inbox/", upload: true };
  await refused(vault.fetch("POST", "/links", { json, ...sharer }), 403, "forbidden");
  const { token } = await vault.token({ owner: "admin", scopes: ["share", "add"], maxFileSize: 3 });
  for (const link of [await dropBox({ maxFileSize: 9 }, { token }), await dropBox({ maxFileSize: 3 })]) {
    await refused(drop(link, "b", streamOf(noise(4))), 413, "file_too_large");
    await refused(create(link.url, 4), 413, "file_too_large");
    await ok(drop(link, "b", "123"), 201);
  }
});

test("its bytes count files and unfinished uploads, and are checked before a body and in the commit", async () => {
  const link = await dropBox({ maxBytes: 10 });
  await ok(drop(link, "b", "123"), 201);
  await ok(vault.fetch("DELETE", "/file/2"), 204);
  expect(await vault.json("GET", link.shared, recipient())).toMatchObject({ roomBytes: 7 });
  await refused(drop(link, "c", stalling(new Uint8Array()).body, { length: 8 }), 413, "file_too_large");
  const [first, second] = [await start(link, null), await start(link, 7)];
  await ok(patch(first, 0, "1234", recipient()), 204);
  await refused(patch(second, 0, "1234", recipient()), 413, "file_too_large");
  await refused(drop(link, "c", "1234"), 413, "file_too_large");
  await ok(tus("DELETE", first, recipient()), 204);
  await ok(patch(second, 0, "1234567", recipient()), 204);
  await refused(drop(link, "c", "1"), 413, "file_too_large");
});

test("its uses are files, and the upload that took the last can still ask how it ended", async () => {
  const link = await dropBox({ maxUses: 1, password: "x" });
  await refused(drop(link, "b", "x"), 401, "unauthorized");
  const [winner, loser] = [await start(link, 1, recipient("x")), await start(link, 2, recipient("x"))];
  await ok(patch(winner, 0, "x", recipient()), 401);
  await ok(patch(winner, 0, "x", recipient("x")), 204);
  expect(await stateOf(winner, recipient("x"))).toMatchObject({ offset: 1 });
  for (const body of ["x", "xx"]) await refused(patch(loser, 0, body, recipient("x")), 404, "not_found");
  await refused(drop(link, "b", "x", recipient("x")), 404, "not_found");
});

test("revoking it stops an upload in mid-body, and frees what its unfinished ones held", async () => {
  const [link, before] = [await dropBox(), await usedBytes()];
  await ok(patch(await start(link, 5), 0, "123", recipient()), 204);
  expect(await usedBytes()).toBe(before + 3);
  const { body, stalled, resume } = stalling(noise(1));
  const sending = drop(link, "late", body);
  await stalled;
  await ok(vault.fetch("DELETE", `/links/${link.id}`), 204);
  resume();
  await refused(sending, 404, "not_found");
  expect(await usedBytes()).toBe(before);
});

const whole = (options) => ({ ...options, body: "123", headers: TUS_BODY });

test.each([
  ["its bytes", { maxBytes: 10 }, 413],
  ["its uses", { maxUses: 3 }, 404],
])("racing uploads never pass %s together", async (_, terms, status) => {
  for (let seed = 0; seed < (LONG ? 40 : 2); seed++) {
    const link = await dropBox(terms);
    const requests = [..."abcdef"].map(
      (name, index) => (options) =>
        index % 2 ? drop(link, name, "123", options) : create(link.url, 3, whole(options)),
    );
    const responses = await interleave(requests, seeded(seed));
    expect(responses.map((response) => response.status).sort()).toEqual([201, 201, 201, status, status, status]);
  }
});

test("racing uploads never pass the owner's quota together, whichever ways they come by", async () => {
  const link = await dropBox();
  const held = await vault.token({ owner: "admin", folder: "private/" });
  await put("three", "123");
  const log = await put("log", "");
  for (let seed = 0; seed < (LONG ? 60 : 3); seed++) {
    const maxBytes = (await usedBytes()) + 10;
    await vault.json("PUT", "/admin/quotas/admin", { json: { maxBytes } });
    const [own, dropped] = [await begin(4), await start(link, 3)];
    const responses = await interleave(
      [
        (options) => drop(link, "b", "123", options),
        (options) => drop(link, "b", streamOf(noise(3)), options),
        (options) => patch(dropped, 0, "123", recipient(undefined, options)),
        (options) => patch(own, 0, "123", options),
        (options) => vault.fetch("POST", "/file", { body: "123", ...options }),
        (options) => vault.fetch("PUT", at(`private/${seed}`), { body: "123", ...held, ...options }),
        (options) => vault.fetch("PUT", at("three"), { body: "123", ...options }),
        (options) => vault.fetch("POST", `/file/${log.fileId}/append`, { body: "123", ...options }),
        (options) => transfer("copy", "three", `copy ${seed}`, options),
      ],
      seeded(seed),
    );
    expect(responses.filter((response) => !response.ok).map(({ status }) => status)).toEqual(Array(6).fill(507));
    expect(await usedBytes()).toBe(maxBytes - 1);
  }
  expect(await refused(drop(link, "b", "12"), 507, "quota_exceeded")).toMatch(/ask them/);
});
