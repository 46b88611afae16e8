import { describe, expect, test } from "vitest";
import { ROUTES } from "../../src/http/routes.ts";
import { base64, noise, streamOf } from "./support/bytes.ts";
import { FORM, formOf } from "./support/form.ts";
import { allRows } from "./support/snapshot.ts";
import { put, trash } from "./support/tree.ts";
import { begin, create, join, patch, sendPart, TUS_BODY } from "./support/tus.ts";
import { ADMIN_TOKEN, HOUR_MS, ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const SCOPES = ["read", "write", "delete", "share"];

/** Who may call each route, written out here so that a new route or a loosened one fails. Then what it is sent. */
const RULES = {
  uploadFile: ["add", { body: "x" }],
  listFiles: ["read"],
  downloadFile: ["read"],
  getFile: ["read"],
  updateFile: ["write", { json: { name: "b" } }],
  appendToFile: ["write", { body: "x" }],
  protectFile: ["write", { json: { key: base64(noise(32)) } }],
  deleteFile: ["delete"],
  createUpload: ["add", { headers: { "Upload-Length": "5" } }],
  getUpload: ["write"],
  writeToUpload: ["write", { body: "x", headers: { ...TUS_BODY, "Upload-Offset": "0" } }],
  terminateUpload: ["write"],
  readPath: ["read"],
  writePath: ["write", { body: "x" }],
  trashPath: ["delete"],
  move: ["write", { json: { from: "a.bin", to: "b.bin" } }],
  copy: ["write read", { json: { from: "a.bin", to: "b.bin" } }],
  listVersions: ["read"],
  restoreVersion: ["write"],
  listTrash: ["read"],
  restoreFromTrash: ["write"],
  purgeFromTrash: ["delete"],
  emptyTrash: ["delete"],
  listOwners: ["admin"],
  setQuota: ["admin", { json: { maxBytes: 5 } }],
  createLink: ["share"],
  listLinks: ["share"],
  revokeLink: ["share"],
  createPathLink: ["share", { json: { path: "a.bin" } }],
  listAllLinks: ["share"],
  endLink: ["share"],
  createZipTicket: ["read", { json: { path: "" } }],
  createTicket: ["read"],
  revokeTickets: ["token"],
  whoami: ["token"],
  createToken: ["admin", { json: { name: "c", scopes: ["read"] } }],
  listTokens: ["admin"],
  revokeToken: ["admin"],
  rotate: ["admin"],
  verify: ["admin"],
  sweep: ["admin"],
  rebuild: ["admin"],
  status: ["admin"],
  describeUploads: ["public"],
  describeUpload: ["public"],
  describeUploadsByLink: ["public"],
  describeUploadByLink: ["public"],
  describeUploadsByLinkUrl: ["public"],
  downloadZip: ["secret"],
  openLink: ["secret"],
  followLink: ["secret"],
  followLinkBelow: ["secret"],
  describeLink: ["secret"],
  visitLink: ["secret"],
  dropFile: ["secret"],
  dropFileBelow: ["secret"],
  createUploadByLink: ["secret"],
  createUploadByLinkUrl: ["secret"],
  getUploadByLink: ["secret"],
  writeToUploadByLink: ["secret"],
  terminateUploadByLink: ["secret"],
  health: ["public"],
  getPage: ["public"],
  getPageAsset: ["public"],
  getSealedWorker: ["public"],
  getSealedPage: ["public"],
  getOpenApi: ["public"],
  getReference: ["public"],
};

test.each(ROUTES)("$method $path lets in only whom it should", async ({ id, method, path }) => {
  expect(RULES, "a new route needs a rule").toHaveProperty(id);
  const [access, request = {}] = RULES[id];
  const ann = await vault.token();
  const { fileId } = await vault.upload("Ann's", { token: ann.token });
  await put("a.bin", "Ann's next", ann);
  await put("old.bin", "old", ann);
  const trashId = await trash("old.bin", ann);
  const link = await vault.json("POST", `/file/${fileId}/links`, ann, 201);
  const [secret, name] = link.url.split("/").slice(-2);
  const uploadId = (await begin(5, ann)).split("/").at(-1);
  const values = {
    fileId,
    uploadId,
    secret,
    name,
    linkId: link.id,
    tokenId: ann.id,
    asset: "icon.svg",
    trashId,
    version: 1,
    owner: "ann",
  };
  const url = `/${path.replace("*", "a.bin").replace(/:(\w+)/g, (_, parameter) => values[parameter])}`;
  const headers = { "Tus-Resumable": "1.0.0", ...request.headers };
  const statusFor = async (token) => (await vault.fetch(method, url, { ...request, headers, token })).status;
  if (access === "public") return expect(await statusFor(null)).toBeLessThan(300);
  // Only a link or a ticket opens these, and no token stands in for one. sharing-access.slow.test.ts has the rest.
  if (access === "secret") {
    await ok(vault.fetch("DELETE", `/links/${link.id}`), 204);
    return expect([await statusFor(null), await statusFor(ADMIN_TOKEN)]).toEqual([404, 404]);
  }

  const [expired, revoked] = [await vault.token({ expiresIn: 1 }), await vault.token()];
  await ok(vault.fetch("DELETE", `/tokens/${revoked.id}`), 204);
  vault.wait(1000);
  const invalid = [
    null,
    "wrong",
    `sv_${"0".repeat(64)}`,
    ADMIN_TOKEN.slice(0, -1),
    secret,
    expired.token,
    revoked.token,
  ];
  const turnedAway = invalid.map((token) => [token, 401]);
  if (access !== "token") {
    for (const needed of access.replace("add", "write").split(" ")) {
      turnedAway.push([(await vault.token({ scopes: SCOPES.filter((scope) => scope !== needed) })).token, 403]);
    }
  }
  // `add` reaches the route, but nothing that the token did not make itself.
  if (access === "write") {
    turnedAway.push([(await vault.token({ scopes: ["add", "read"] })).token, path.includes(":uploadId") ? 404 : 403]);
  }
  if (/:(fileId|uploadId|trashId|linkId)|move|copy/.test(path) || ["readPath", "trashPath"].includes(id))
    turnedAway.push([(await vault.token({ name: "bob" })).token, 404]);
  const least =
    access === "admin"
      ? ADMIN_TOKEN
      : (await vault.token({ scopes: access.replace("token", "read").split(" ") })).token;

  const before = await allRows();
  for (const [token, status] of turnedAway) expect(await statusFor(token), `with ${token}`).toBe(status);
  expect(await allRows()).toEqual(before);
  expect(await statusFor(least)).toBeLessThan(300);
});

describe("tokens", () => {
  test("a token is shown once and stored hashed", async () => {
    const { token, ...shown } = await vault.token({ name: "backup", owner: "ann", maxFileSize: 5, expiresIn: 60 });
    expect(await vault.json("GET", "/tokens")).toEqual([shown]);
    expect(JSON.stringify(await allRows())).not.toContain(token.slice(3, 20));
    expect(await vault.json("GET", "/whoami", { token })).toMatchObject({ owner: "ann", admin: false, maxFileSize: 5 });
  });

  test.each([
    { scopes: [] },
    { scopes: ["admin"] },
    { name: "" },
    { owner: "" },
    { expiresIn: 0 },
    { maxFileSize: -1 },
    { scope: "read" },
  ])("%j is refused", (change) =>
    refused(
      vault.fetch("POST", "/tokens", { json: { name: "a", scopes: ["read"], ...change } }),
      400,
      "invalid_request",
    ),
  );

  test("an owner lists, searches and joins only its own, and the admin sees all", async () => {
    const [ann, bob] = [await vault.token(), await vault.token({ name: "bob" })];
    const files = [await vault.upload("a", ann), await vault.upload("b", { token: bob.token, name: "annual" })];
    for (const query of ["", "?q=ann", "?order=desc"]) {
      expect(await vault.json("GET", `/file${query}`, ann)).toEqual([files[0]]);
    }
    expect(await vault.list()).toEqual(files);
    const parts = [await sendPart(noise(1), 1, ann), await sendPart(noise(1), 1, bob)];
    await refused(join(parts, ann), 404, "not_found");
    await refused(join(parts), 400, "invalid_request");
  });

  test("maxFileSize binds forms, raw bodies, tus, joins and appends", async () => {
    const { token } = await vault.token({ maxFileSize: 10 });
    const { fileId } = await vault.upload(noise(10), { token });
    const deferred = await begin(null, { token });
    const parts = [await sendPart(noise(6), 6, { token }), await sendPart(noise(5), 5, { token })];
    for (const request of [
      () => vault.fetch("POST", "/file", { token, body: formOf(noise(11)), headers: FORM }),
      () => vault.fetch("POST", "/file", { token, body: streamOf(noise(11)) }),
      () => vault.fetch("POST", `/file/${fileId}/append`, { token, body: "x" }),
      () => create(11, { token }),
      () => patch(deferred, 0, streamOf(noise(11)), { token }),
      () => patch(deferred, 0, "x", { token, headers: { "Upload-Length": "11" } }),
      () => join(parts, { token }),
    ]) {
      await refused(request(), 413, "file_too_large");
    }
    expect(await vault.list()).toMatchObject([{ size: 10 }]);
  });
});

describe("tickets", () => {
  async function ticketFor(fileId, options) {
    const cookie = (await ok(vault.fetch("POST", `/file/${fileId}/ticket`, options), 201)).headers.get("Set-Cookie");
    expect(cookie).toMatch(`; Path=/file-storage/file/${fileId}; HttpOnly; Secure; SameSite=Strict`);
    return { token: null, headers: { Cookie: cookie.split(";")[0] } };
  }

  test("a ticket downloads its one file, protected too, and does nothing else", async () => {
    const locked = { headers: { "File-Key": base64(noise(32)) } };
    await vault.upload("one", locked);
    await vault.upload("two");
    const ticket = await ticketFor(1, locked);
    expect(Buffer.from(await vault.read(1, ticket)).toString()).toBe("one");
    for (const [method, path] of [
      ["GET", "/file/2"],
      ["DELETE", "/file/1"],
      ["POST", "/file/1/links"],
      ["GET", "/file"],
    ]) {
      await ok(vault.fetch(method, path, ticket), 401);
    }
    await ok(
      vault.fetch("GET", "/file/1", { ...ticket, headers: { ...ticket.headers, "Sec-Fetch-Site": "same-site" } }),
      401,
    );
    await ok(vault.fetch("GET", `//s/${ticket.headers.Cookie.split("=")[1]}/a`, { token: null }), 404);
  });

  test.each([
    ["six hours pass", () => vault.wait(6 * HOUR_MS)],
    ["its token is revoked", (ann) => vault.fetch("DELETE", `/tokens/${ann.id}`)],
    ["its token signs out", (ann) => vault.fetch("DELETE", "/tickets", ann)],
    ["ADMIN_TOKEN is replaced", () => Object.assign(vault.vars, { ADMIN_TOKEN: "another-admin-token" })],
  ])("it ends when %s", async (_, end) => {
    const ann = await vault.token();
    await vault.upload("x", ann);
    const ticket = await ticketFor(1, ann);
    await vault.read(1, ticket);
    await end(ann);
    await ok(vault.fetch("GET", "/file/1", ticket), 401);
  });
});
