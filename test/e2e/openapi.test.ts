import { Validator } from "@seriousme/openapi-schema-validator";
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { afterAll, expect, test } from "vitest";
import { PROBLEMS } from "../../src/http/problems.ts";
import { ROUTES } from "../../src/http/routes.ts";
import { startServer } from "./server.ts";

const TUS = { "Tus-Resumable": "1.0.0" };
const TUS_BODY = { ...TUS, "Content-Type": "application/offset+octet-stream" };

const server = await startServer();
afterAll(() => server.remove());

const document = await (await fetch(`${server.url}/openapi.json`)).json();
const ajv = addFormats(new Ajv({ strict: false }));
const succeeded = new Set();

function operationsIn({ paths }) {
  return Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
  );
}

function missingFrom(description, routes) {
  const described = operationsIn(description).map(({ method, path }) => `${method} ${path}`);
  const all = routes.map(({ method, path }) => `${method} ${path.replace("*", ":path").replace(/:(\w+)/g, "{$1}")}`);
  return all.filter((route) => !described.includes(route));
}

/** The models are closed here, so that a field the document does not know is a failure. */
function faultsOf(schema, value) {
  const models = Object.entries(document.components.schemas);
  const schemas = Object.fromEntries(
    models.map(([name, model]) => [name, model.properties ? { ...model, additionalProperties: false } : model]),
  );
  const validate = ajv.compile({ ...schema, components: { schemas } });
  return validate(value) ? [] : validate.errors;
}

/** Makes the request that the document describes, and holds the response to the document. */
async function call(id, status, { path = {}, query = {}, headers = {}, json, body = JSON.stringify(json) } = {}) {
  const operation = operationsIn(document).find(({ operationId }) => operationId === id);
  const named = [...Object.keys(path), ...Object.keys(query), ...Object.keys(headers)];
  const parameters = [...operation.parameters.map(({ name }) => name), "Authorization", "Content-Type", "Cookie"];
  expect(parameters).toEqual(expect.arrayContaining(named));
  if (json && status < 400)
    expect(faultsOf(operation.requestBody.content["application/json"].schema, json)).toEqual([]);

  const url = `${server.url}${operation.path.replace(/\{(\w+)\}/g, (_, name) => path[name])}`;
  const response = await fetch(`${url}?${new URLSearchParams(query)}`, { method: operation.method, headers, body });
  const text = await response.text();
  expect(response.status, `${id}: ${text}`).toBe(status);
  const answer = operation.responses[status];
  expect(answer, `${id} ${status}`).toBeDefined();

  for (const [name, { required, schema }] of Object.entries(answer.headers ?? {})) {
    const value = response.headers.get(name);
    if (required) expect(value, `${id} ${name}`).not.toBeNull();
    if (value !== null) expect(faultsOf(schema, schema.type === "integer" ? Number(value) : value)).toEqual([]);
  }
  if (status < 400) succeeded.add(id);
  if (text === "") return response.headers;
  const type = response.headers.get("Content-Type").split(";")[0].toLowerCase();
  const content = answer.content?.[type] ?? answer.content?.["*/*"];
  expect(content, `${id} ${type}`).toBeDefined();
  if (!type.endsWith("json")) return text;
  expect(faultsOf(content.schema, JSON.parse(text)), id).toEqual([]);
  return JSON.parse(text);
}

test("every route is in the document, and everything described is a route", () => {
  expect(missingFrom(document, ROUTES)).toEqual([]);
  const described = operationsIn(document).map(({ operationId }) => operationId);
  expect(described.sort()).toEqual(ROUTES.flatMap(({ id, head }) => (head ? [id, head.id] : [id])).sort());
});

test("it is valid OpenAPI 3.1, with every parameter explained", async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
  const parameters = operationsIn(document).flatMap((operation) => operation.parameters);
  expect(parameters.filter(({ description }) => !description)).toEqual([]);
});

test("every error code is among some route's answers", () => {
  const answers = operationsIn(document).flatMap(({ responses }) => Object.values(responses));
  const codes = answers.flatMap(
    ({ content }) => content?.["application/problem+json"]?.schema.properties.code.enum ?? [],
  );
  expect(Object.keys(PROBLEMS).filter((code) => !codes.includes(code))).toEqual(["method_not_allowed"]);
});

test("the reference has an entry for each operation, and no broken anchor", async () => {
  const page = await call("getReference", 200);
  const ids = [...page.matchAll(/ id="([^"]+)"/g)].map(([, id]) => id);
  const anchors = [...page.matchAll(/ href="#([^"]+)"/g)].map(([, id]) => id);
  expect(new Set(ids).size).toBe(ids.length);
  expect(ids).toEqual(expect.arrayContaining([...anchors, ...operationsIn(document).map((one) => one.operationId)]));
});

test("real responses of every operation match it", async () => {
  const form = new FormData();
  form.set("file", new Blob(["0123456789"]), "digits.txt");
  const path = { fileId: (await call("uploadFile", 200, { body: form })).fileId };
  await call("uploadFile", 200, { query: { name: "raw.bin" }, body: "raw" });
  await call("uploadFile", 400, { query: { name: "\n" }, body: "raw" });
  await call("listFiles", 200);
  await call("listFiles", 200, { query: { limit: 1, order: "desc" } });
  await call("listFiles", 400, { query: { limit: 1001 } });
  await call("getFile", 200, { path });
  await call("getFile", 404, { path: { fileId: 99 } });
  await call("updateFile", 200, { path, json: { name: "numbers.txt" } });
  await call("appendToFile", 200, { path, query: { offset: 10 }, body: "!" });
  await call("appendToFile", 409, { path, query: { offset: 10 }, body: "!" });

  const etag = (await call("headFile", 200, { path })).get("ETag");
  await call("downloadFile", 200, { path });
  await call("downloadFile", 206, { path, headers: { Range: "bytes=1-2" } });
  await call("downloadFile", 206, { path, headers: { Range: "bytes=1-2,8-9" } });
  await call("downloadFile", 304, { path, headers: { "If-None-Match": etag } });
  await call("downloadFile", 412, { path, headers: { "If-Match": '"other"' } });
  await call("downloadFile", 416, { path, headers: { Range: "bytes=99-" } });

  const link = await call("createLink", 201, { path, json: { expiresIn: 60 } });
  const [secret, name] = link.url.split("/").slice(-2);
  await call("listLinks", 200, { path });
  await call("followLink", 200, { path: { secret, name } });
  await call("headLink", 200, { path: { secret, name } });
  await call("revokeLink", 204, { path: { ...path, linkId: link.id } });
  await call("followLink", 404, { path: { secret, name } });

  await call("protectFile", 200, { path, json: { passphrase: "open" } });
  await call("downloadFile", 403, { path });
  await call("createTicket", 403, { path, headers: { "File-Passphrase": "shut" } });
  await call("createTicket", 201, { path, headers: { "File-Passphrase": "open" } });
  await call("revokeTickets", 204);

  const tree = (where, more) => ({ path: { path: where }, ...more });
  const { fileId } = await call("writePath", 201, tree("a/b.txt", { body: "one" }));
  await call("writePath", 200, tree("a/b.txt", { body: "two" }));
  await call("writePath", 201, tree("empty/"));
  await call("writePath", 409, tree("a", { body: "x" }));
  await call("headPath", 200, tree("a/b.txt"));
  for (const query of [{}, { metadata: "" }]) await call("readPath", 200, tree("a/b.txt", { query }));
  await call("readPath", 200, tree("", { query: { recursive: "" } }));
  await call("listVersions", 200, { path: { fileId } });
  await call("restoreVersion", 200, { path: { fileId, version: 1 } });
  await call("copy", 200, { json: { from: "a/b.txt", to: "c.txt" } });
  await call("move", 200, { json: { from: "a/", to: "d/" } });
  const trashed = async (where) => ({ trashId: (await call("trashPath", 204, tree(where))).get("Trash-Id") });
  await call("restoreFromTrash", 200, { path: await trashed("d/") });
  await call("purgeFromTrash", 204, { path: await trashed("c.txt") });
  await trashed("d/");
  await call("listTrash", 200);
  await call("emptyTrash", 204);
  await call("setQuota", 200, { path: { owner: "full" }, json: { maxBytes: 0 } });
  await call("writePath", 507, tree("x", { query: { owner: "full" }, body: "x" }));
  await call("listOwners", 200);

  await call("describeUploads", 204);
  const created = await call("createUpload", 201, { headers: { ...TUS, "Upload-Length": "4" } });
  const upload = { uploadId: created.get("Location").split("/").at(-1) };
  const write = (offset, more) => ({
    path: upload,
    headers: { ...TUS_BODY, "Upload-Offset": offset, ...more },
    body: "ab",
  });
  await call("describeUpload", 204, { path: upload });
  await call("writeToUpload", 204, write("0"));
  await call("writeToUpload", 409, write("0"));
  await call("writeToUpload", 460, write("2", { "Upload-Checksum": `sha1 ${Buffer.alloc(20).toString("base64")}` }));
  await call("getUpload", 200, { path: upload, headers: TUS });
  await call("getUpload", 412, { path: upload });
  await call("terminateUpload", 204, { path: upload, headers: TUS });

  const secretOf = async (json) => (await call("createPathLink", 201, { json })).pageUrl.split("/").at(-1);
  await call("writePath", 201, tree("box/sub/a.txt", { body: "a" }));
  const box = { secret: await secretOf({ path: "box/", password: "x" }) };
  const basic = { Authorization: `Basic ${btoa(":x")}` };
  await call("openLink", 200, { path: box });
  await call("describeLink", 401, { path: box });
  await call("describeLink", 200, { path: box, headers: basic });
  await call("visitLink", 201, { path: box, headers: basic });
  await call("followLink", 200, { path: { ...box, name: "sub/" }, headers: basic });
  await call("followLinkBelow", 200, { path: { ...box, name: "sub", path: "a.txt" }, headers: basic });
  const drop = { secret: await secretOf({ path: "box/", upload: true }) };
  await call("dropFile", 201, { path: { ...drop, name: "b" }, body: "b" });
  await call("dropFileBelow", 201, { path: { ...drop, name: "sub", path: "b" }, body: "b" });
  for (const id of ["describeUploadsByLink", "describeUploadsByLinkUrl"]) await call(id, 204, { path: drop });
  for (const id of ["createUploadByLink", "createUploadByLinkUrl"]) {
    const begun = await call(id, 201, { path: drop, headers: { ...TUS, "Upload-Length": "4" } });
    const dropped = { ...drop, uploadId: begun.get("Location").split("/").at(-1) };
    await call("describeUploadByLink", 204, { path: dropped });
    await call("writeToUploadByLink", 204, { ...write("0"), path: dropped });
    await call("getUploadByLink", 200, { path: dropped, headers: TUS });
    await call("terminateUploadByLink", 204, { path: dropped, headers: TUS });
  }
  await call("endLink", 204, { path: { linkId: (await call("listAllLinks", 200))[0].id } });
  await call("createZipTicket", 201, { json: { path: "box/", only: ["sub"] } });
  const zip = await fetch(`${server.api}/zips`, { method: "POST", body: '{"path":"box/"}' });
  const ticketId = (await zip.json()).url.split("/").at(-1);
  await call("downloadZip", 200, { path: { ticketId }, headers: { Cookie: zip.headers.get("Set-Cookie") } });

  const token = await call("createToken", 201, { json: { name: "reader", scopes: ["read"], expiresIn: 60 } });
  const headers = { Authorization: `Bearer ${token.token}` };
  await call("createToken", 400, { json: { name: "nothing", scopes: [] } });
  await call("listTokens", 200);
  await call("whoami", 200, { headers });
  await call("deleteFile", 403, { path, headers });
  await call("revokeToken", 204, { path: { tokenId: token.id } });
  await call("whoami", 401, { headers });

  await call("deleteFile", 204, { path });
  for (const id of ["status", "verify", "rotate", "sweep", "health", "getOpenApi", "getPage", "getReference"]) {
    await call(id, 200);
  }
  await call("rebuild", 200);
  await call("getSealedWorker", 200);
  await call("getSealedPage", 200, { path: box });
  await call("getPageAsset", 200, { path: { asset: "page.js" } });
  await call("getPageAsset", 404, { path: { asset: "constructor" } });

  expect([...succeeded].sort()).toEqual(
    operationsIn(document)
      .map(({ operationId }) => operationId)
      .sort(),
  );
});
