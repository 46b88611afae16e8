// The scope `add`, tokens that are held to a folder, and quotas.
import { afterEach, describe, expect, test } from "vitest";
import { hashSecret } from "../../src/store/encoding.ts";
import { noise, stalling, streamOf } from "./support/bytes.ts";
import { at, paths, put, textAt, transfer, trash } from "./support/tree.ts";
import { begin, create, join, patch, send, sendPart, tus } from "./support/tus.ts";
import { ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();
afterEach(() => vault.expectNoGarbage());

test("`add` makes files and appends to its own, and does no more", async () => {
  const [adder, ann] = [await vault.token({ scopes: ["add"] }), await vault.token()];
  await put("hers", "1", ann);
  const { fileId } = await put("logs/mine", "1", adder);
  await put("empty/", undefined, adder);
  await send(noise(4), 2, adder);
  await vault.append(fileId, "2", adder);
  for (const request of [
    () => vault.fetch("PUT", at("logs/mine"), { body: "x", ...adder }),
    () => vault.fetch("POST", "/file", { body: "x", headers: { "File-Path": "hers" }, ...adder }),
    () => create(1, { headers: { "File-Path": "hers" }, ...adder }),
    () => vault.fetch("POST", "/file/1/append", { body: "x", ...adder }),
    () => vault.fetch("PUT", `/file/${fileId}/protection`, { json: { passphrase: "x" }, ...adder }),
  ]) {
    await refused(request(), 403, "forbidden");
  }
  const late = await begin(1, { headers: { "File-Path": "late" }, ...adder });
  await put("late", "hers", ann);
  await refused(patch(late, 0, "x", adder), 403, "forbidden");
  await put("logs/mine", "replaced", ann);
  await refused(vault.fetch("POST", `/file/${fileId}/append`, { body: "x", ...adder }), 403, "forbidden");
});

describe("a folder's token", () => {
  async function setUp() {
    const ann = await vault.token();
    for (const path of ["top/shared/in", "top/shared2/out", "top/out"]) await put(path, path, ann);
    return { ann, held: await vault.token({ folder: "top/shared" }) };
  }

  test("sees only its folder and the way to it, and changes only what is inside", async () => {
    const { ann, held } = await setUp();
    expect(await paths("", held)).toEqual(["top/", "top/shared/", "top/shared/in"]);
    expect(await paths("top/", { query: "sort=name", ...held })).toEqual(["top/shared/"]);
    for (const query of ["", "?q=n", "?order=desc"])
      expect(await vault.json("GET", `/file${query}`, held)).toMatchObject([{ fileId: 1 }]);
    for (const path of [
      "/file/2",
      "/file/3/metadata",
      at("top/out"),
      at("top/shared2/"),
      "/path/top/shared/..%2Fout",
    ]) {
      await refused(vault.fetch("GET", path, held), 404, "not_found");
    }
    for (const request of [
      () => vault.fetch("PUT", at("top/shared2/x"), { body: "x", ...held }),
      () => vault.fetch("PUT", at("top/out"), { body: "x", ...held }),
      () => vault.fetch("DELETE", at("top/shared/"), held),
      () => vault.fetch("DELETE", at("top/"), held),
      () => transfer("move", "top/shared/in", "top/in", held),
      () => transfer("move", "top/", "top2/", held),
      () => transfer("copy", "top/shared/", "elsewhere/", held),
    ]) {
      await refused(request(), 403, "forbidden");
    }
    await refused(transfer("copy", "top/out", "top/shared/stolen", held), 404, "not_found");
    expect(await vault.upload("x", { ...held, name: "../up" })).toMatchObject({ path: "top/shared/_/up" });
    expect(await vault.json("PATCH", "/file/1", { json: { name: "a/b" }, ...held })).toMatchObject({
      path: "top/shared/a/b",
    });
    await ok(tus("HEAD", await begin(1, ann), held), 404);
    expect(await rows("SELECT 1 FROM tokens WHERE hash = ?", hashSecret(held.token))).toEqual([]);
  });

  test("follows its folder, waits while that is in the trash, and never opens a namesake", async () => {
    const { ann, held } = await setUp();
    const upload = await begin(1, { headers: { "File-Path": "top/shared/late" }, ...held });
    await ok(transfer("move", "top/", "moved/", ann));
    await ok(patch(upload, 0, "x", held), 204);
    expect(await vault.json("GET", "/whoami", held)).toMatchObject({ folder: "moved/shared/" });
    expect(await textAt("moved/shared/late", held)).toBe("x");
    const id = await trash("moved/shared/", ann);
    await put("moved/shared/new", "x", ann);
    await refused(vault.fetch("GET", at("moved/shared/new"), held), 404, "not_found");
    await ok(vault.fetch("POST", `/trash/${id}/restore`, { json: { to: "back/" }, ...ann }));
    expect(await paths("", held)).toEqual(["back/", "back/in", "back/late"]);
  });

  test("sees in the trash only what was deleted from its folder, and its ticket ends when the file leaves", async () => {
    const { ann, held } = await setUp();
    const cookie = (await vault.fetch("POST", "/file/1/ticket", held)).headers.get("Set-Cookie").split(";")[0];
    const ticket = { token: null, headers: { Cookie: cookie } };
    await vault.read(1, ticket);
    await ok(transfer("move", "top/shared/in", "in", ann));
    await ok(vault.fetch("GET", "/file/1", ticket), 401);
    await put("top/shared/deep/x", "x", held);
    const [inside, outside] = [await trash("top/shared/deep/x", ann), await trash("top/out", ann)];
    expect(await vault.json("GET", "/trash", held)).toMatchObject([{ id: inside }]);
    await ok(vault.fetch("POST", `/trash/${outside}/restore`, { json: { to: "top/shared/x" }, ...held }), 404);
    await ok(vault.fetch("DELETE", "/trash", held), 204);
    expect(await vault.json("GET", "/trash", ann)).toMatchObject([{ id: outside }]);
  });

  test("writes nothing once another folder has taken its folder's place", async () => {
    const { ann, held } = await setUp();
    const { body, stalled, resume } = stalling(noise(1));
    const writing = vault.fetch("PUT", at("top/shared/x"), { body, ...held });
    await stalled;
    await ok(transfer("move", "top/shared/", "away/", ann));
    await put("top/shared/", undefined, ann);
    resume();
    await refused(writing, 404, "not_found");
    expect(await paths("top/shared/", ann)).toEqual([]);
  });
});

describe("a quota", () => {
  const setQuota = (maxBytes) => vault.json("PUT", "/admin/quotas/ann", { json: { maxBytes } });

  test("counts files, versions, trash and open uploads, and binds every way in", async () => {
    const ann = await vault.token();
    await setQuota(10);
    for (const path of ["a", "a", "b"]) await put(path, "12", ann);
    await trash("b", ann);
    const deferred = await begin(null, ann);
    const parts = [await sendPart("1", 1, ann), await sendPart("23", 2, ann)];
    expect(await vault.json("GET", "/whoami", ann)).toMatchObject({ usedBytes: 9, maxBytes: 10 });
    for (const request of [
      () => vault.fetch("PUT", at("c"), { body: stalling(new Uint8Array()).body, length: 2, ...ann }),
      () => vault.fetch("PUT", at("a"), { body: "12", ...ann }),
      () => vault.fetch("POST", "/file", { body: streamOf(noise(2)), ...ann }),
      () => vault.fetch("POST", "/file/1/append", { body: "12", ...ann }),
      () => create(2, ann),
      () => patch(deferred, 0, "12", ann),
      () => transfer("copy", "a", "c", ann),
    ]) {
      await refused(request(), 507, "quota_exceeded");
    }
    await ok(join(parts, ann), 201);
    await ok(vault.fetch("DELETE", "/trash", ann), 204);
    await put("c", "123", ann);
    await setQuota(null);
    await put("d", "1", ann);
    expect(await vault.json("GET", "/admin/owners")).toEqual([{ owner: "ann", usedBytes: 11, maxBytes: null }]);
  });

  test("racing uploads never pass it together", async () => {
    const ann = await vault.token();
    await setQuota(10);
    const responses = await Promise.all(
      [..."abcdefgh"].map((path) => vault.fetch("PUT", at(path), { body: "123", ...ann })),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([201, 201, 201, 507, 507, 507, 507, 507]);
  });
});
