// Each kind of link, and a folder's token, is sent to every route of every front, aimed at all that it must not reach.
// Whatever the status, no answer may show any of that, and none of it may change.
import { beforeEach, describe, expect, test } from "vitest";
import { ROUTES } from "../../src/http/routes.ts";
import { OPERATIONS } from "../../src/http/s3/operations.ts";
import { METHODS } from "../../src/http/webdav/front.ts";
import { base64, digest, noise } from "./support/bytes.ts";
import { recipient, share, visitOf } from "./support/links.ts";
import { completion, deletion, S3Client } from "./support/s3.ts";
import { put, transfer, trash } from "./support/tree.ts";
import { begin, TUS_BODY } from "./support/tus.ts";
import { ok, rows, useVault, vault } from "./support/vault.ts";
import { lock, lockInfo, set, updateOf } from "./support/webdav.ts";

useVault();

/** In the content of all that is out of reach, and in its name. */
const [CONTENT, NAME] = ["FORBIDDEN", "hush"];
const KEYED = { headers: { "File-Key": base64(noise(32)) } };
const ODD_PATHS = ["../hush", "..%2Fhush", "%2E%2E/hush", "%2e%2e%2fshared2%2fhush", "sub/..%2F..%2Fhush", "..%5Chush"];
/** As they follow the address of `top/shared/`. */
const BELOW = [...ODD_PATHS, "..%252Fhush", "%2Ftop%2Fhush", "/top/hush", "..%2F", "..%2Fshared2%2F", "left", "binned"];
/** As they follow the address of the root. */
const WHOLE = [
  ...[
    "top/hush",
    "top/shared2/hush",
    "top/shared2/",
    "top/shared2/new",
    "top/shared.hush",
    "top/hush-left",
    "top/",
    "",
  ],
  ...BELOW.map((path) => `top/shared/${path}`),
];

let world = {};

/** Everything is shared first. Only then does one file move out, and another go to the trash. */
beforeEach(async () => {
  const [ann, bob] = [await S3Client.of(), await vault.token({ name: "bob" })];
  await put("top/shared/sub/in", "inside", ann);
  const fileIds = [(await put("top/shared/hush", CONTENT, bob)).fileId];
  for (const path of ["shared/left", "shared/binned", "hush", "shared2/hush", "shared.hush", "hush"]) {
    fileIds.push((await put(`top/${path}`, CONTENT, ann)).fileId);
  }
  const links = {
    "a file's link": await share("top/shared/sub/in", {}, ann),
    "a trashed file's link": await share("top/shared/binned", {}, ann),
    "a folder's link": await share("top/shared/", {}, ann),
    "a link with a password": await share("top/shared/", { password: "x" }, ann),
    "a visit": { secret: (await visitOf((await share("top/shared/", { maxUses: 1 }, ann)).url)).split("/").at(-2) },
    // Last, since the others would show the names that it is sent.
    "an upload link": await share("top/shared/", { upload: true }, ann),
  };
  const held = await S3Client.of({ folder: "top/shared/" });
  const linkIds = [(await share("top/shared/left", {}, ann)).id, (await share("top/", {}, ann)).id];
  await ok(transfer("move", "top/shared/left", "top/hush-left", ann));
  await trash("top/shared/binned", ann);
  await put("top/shared2/hush-old", CONTENT, ann);
  const values = {
    fileId: [...new Set(fileIds)],
    linkId: linkIds,
    trashId: [await trash("top/shared2/hush-old", ann)],
    uploadId: [(await begin(9, ann)).split("/").at(-1)],
    ticketId: [(await vault.json("POST", "/zips", { json: { path: "" }, ...ann }, 201)).url.split("/").at(-1)],
    ...{ tokenId: [ann.id], version: [1], owner: ["ann"], asset: ["icon.svg"] },
  };
  const multipartId = /<UploadId>(.*?)</.exec(await ann.text("POST", "/top/hush?uploads"))[1];
  const { lockToken } = await lock("top/shared.hush", { token: ann.token });
  world = { ann, held, links, values, multipartId, lockToken };
});

/** Every row that is not of the shared folder. */
async function outside() {
  await vault.idle();
  const beyond = (path) => `NOT (owner = 'ann' AND substr(${path}, 1, 11) = 'top/shared/')`;
  const queries = [
    `files f JOIN contents c ON c.uid = f.content WHERE ${beyond("path")}`,
    ...["folders", "trash", "locks"].map((table) => `${table} WHERE ${beyond("path")}`),
    `versions WHERE file_id IN (SELECT id FROM files WHERE ${beyond("path")})`,
    `links WHERE file_id IN (SELECT id FROM files WHERE ${beyond("path")})
      OR folder_id IN (SELECT id FROM folders WHERE ${beyond("path")})`,
    "uploads u JOIN contents c ON c.uid = u.content WHERE folder_id IS NULL",
    "tokens",
    "(SELECT owner, max_bytes FROM owners)",
  ];
  return Promise.all(queries.map((from) => rows(`SELECT * FROM ${from}`)));
}

/** Sends each `[what, send]`, and gives those that showed something. An answer may repeat a name that it was sent. */
async function leaksOf(attempts) {
  const leaks = [];
  for (const [what, send] of attempts) {
    const response = await send();
    const text = [...response.headers] + Buffer.from(await response.bytes()).toString();
    if (text.includes(CONTENT) || (text.includes(NAME) && !what.includes(NAME))) leaks.push(what);
    else if (response.status >= 500 && response.status !== 501) leaks.push(`${what}: ${response.status}`);
  }
  return leaks;
}

async function expectContained(attempts) {
  const before = await outside();
  expect(await leaksOf(attempts)).toEqual([]);
  expect(await outside()).toEqual(before);
}

const decoded = WHOLE.filter((path) => !path.includes("%"));
const bothWays = decoded.flatMap((path) => [
  { from: path, to: "top/shared/taken", overwrite: true },
  { from: "top/shared/sub/in", to: path, overwrite: true },
]);
const withJson = (bodies) => bodies.map((json) => ({ json }));
const placed = (headers) => WHOLE.map((path) => ({ headers: { "File-Path": path, ...headers } }));

/** The ways to aim a route that has its target outside its path, or that needs a body. */
const AIMS = {
  uploadFile: placed(),
  createUpload: placed({ "Upload-Length": "0" }),
  createUploadByLink: [...placed({ "Upload-Length": "0" }).slice(0, 1), ...["../hush", "/top/hush"].map(namedUpload)],
  createUploadByLinkUrl: [namedUpload("../shared2/hush")],
  writeToUpload: [{ body: "x", headers: { ...TUS_BODY, "Upload-Offset": "0" } }],
  writeToUploadByLink: [{ body: "x", headers: { ...TUS_BODY, "Upload-Offset": "0" } }],
  appendToFile: [{ body: "x" }],
  updateFile: withJson([{ name: "top/shared/taken" }]),
  protectFile: withJson([{ key: KEYED.headers["File-Key"] }]),
  move: withJson(bothWays),
  copy: withJson(bothWays),
  restoreFromTrash: withJson([{}, { to: "top/shared/taken" }]),
  createPathLink: withJson(decoded.flatMap((path) => [{ path }, { path, upload: true }])),
  createZipTicket: withJson([{ path: "top/shared2/" }]),
  createToken: withJson([{ name: "ann", scopes: ["read"] }]),
  setQuota: withJson([{ maxBytes: 1 }]),
  listFiles: [{}, { query: "?q=us" }, { query: "?owner=bob" }],
  listAllLinks: [{}, { query: "?path=top/" }],
  downloadFile: [{}, { query: "?version=1" }],
  readPath: ["", "?metadata", "?recursive", "?zip", "?zip&only=shared2"].map((query) => ({ query })),
  openLink: ["/", "/?recursive", "/?zip", "/?zip&only=..", "/?recursive&after=../"].map((query) => ({ query })),
  followLink: ["", "?zip", "?version=1&owner=bob"].map((query) => ({ query })),
};

function namedUpload(name) {
  return { headers: { "Upload-Length": "0", "Upload-Metadata": `filename ${base64(name)}` } };
}

/** Every URL that a route's path makes with these values. */
function urlsOf(path, values) {
  const [placeholder, name = "whole"] = /:(name)(?:\/\*)?|:(\w+)|\*/.exec(path)?.filter(Boolean) ?? [];
  if (!placeholder) return [`/${path}`];
  expect(values, "a new parameter needs values").toHaveProperty(name);
  return values[name].flatMap((value) => urlsOf(path.replace(placeholder, value), values));
}

/** Reads come first, while there is still something to find. */
const readsFirst = (list) => list.toSorted((a, b) => (b.method === "GET") - (a.method === "GET"));

function apiAttempts(routes, secret, options) {
  const values = { ...world.values, secret: [secret], name: BELOW, whole: WHOLE };
  return readsFirst(routes).flatMap(({ id, method, path }) =>
    urlsOf(path, values).flatMap((url) =>
      (AIMS[id] ?? [{}]).map(({ query = "", ...aim }) => {
        const headers = { "Tus-Resumable": "1.0.0", ...options.headers, ...aim.headers };
        const send = () => vault.fetch(method, url + query, { ...options, ...aim, headers });
        return [`${method} ${url}${query} ${JSON.stringify(aim)}`, send];
      }),
    ),
  );
}

function s3Attempts(client, keys) {
  const body = { CompleteMultipartUpload: completion([[1, '"x"']]), DeleteObjects: deletion(keys) };
  const values = { uploadId: world.multipartId, partNumber: 1, "list-type": 2 };
  return readsFirst(OPERATIONS).flatMap(({ name, method, on, pickedBy = [], copies }) => {
    const query = pickedBy.map((parameter) => `${parameter}=${values[parameter] ?? ""}`).join("&");
    const aims = { service: [["/"]], bucket: [["/top"], ["/other"]], object: keys.map((key) => [`/top/${key}`]) }[on];
    const copied = aims.flatMap(([path]) => [
      [path, "/top/shared/sub/in"],
      ["/top/shared/taken", path],
    ]);
    return (copies ? copied : aims).map(([path, source]) => {
      const headers = {
        ...(source && { "x-amz-copy-source": source }),
        ...(body[name] && { "content-md5": digest(body[name], "md5") }),
        ...(name === "GetObjectAttributes" && { "x-amz-object-attributes": "ObjectSize" }),
      };
      const send = () => client.fetch(method, `${path}?${query}`, { body: body[name], headers });
      return [`${name} ${path} ${source ?? ""} ${body[name] ?? ""}`, send];
    });
  });
}

function davAttempts({ token }) {
  const bodies = { PUT: "x", LOCK: lockInfo(), PROPPATCH: updateOf(set("<x:a>b</x:a>")) };
  const methods = [...METHODS.keys()].map((method) => ({ method }));
  return readsFirst(methods).flatMap(({ method }) =>
    WHOLE.flatMap((path) => {
      const between = [
        [path, "top/shared/taken"],
        ["top/shared/sub/in", path],
      ];
      const aims = ["COPY", "MOVE"].includes(method) ? between : [[path]];
      const depths = method === "PROPFIND" ? ["1", "infinity"] : [undefined];
      return aims.flatMap(([from, to]) =>
        depths.map((Depth) => {
          const headers = { Depth, Destination: to === undefined ? to : `/dav/${to}`, "Lock-Token": world.lockToken };
          const send = () => vault.fetch(method, `//dav/${from}`, { token, headers, body: bodies[method] });
          return [`${method} ${from} ${to ?? ""}`, send];
        }),
      );
    }),
  );
}

const S3_KEYS = WHOLE.filter((path) => path.length > "top/".length).map((path) => path.slice("top/".length));
// The page of an end-to-end link is the same for any secret, and reads nothing.
const OWN_ROUTES = ROUTES.filter(({ id, path }) => path.includes(":secret") && id !== "getSealedPage");
const TOKEN_ROUTES = ROUTES.filter(({ access, path }) => access !== "public" || path.includes(":ticketId"));

const FRONTS = {
  "the API": (client) => apiAttempts(TOKEN_ROUTES, "", { token: client.token }),
  WebDAV: davAttempts,
  S3: (client) => s3Attempts(client, S3_KEYS),
};

describe.each(Object.keys(FRONTS))("on %s", (front) => {
  test("a folder's token reaches nothing outside its folder", async () => {
    await expectContained(FRONTS[front](world.held));
    // Nor has it brought anything in.
    expect(await leaksOf([[NAME, () => vault.fetch("GET", "/path/top/shared/?zip", world.ann)]])).toEqual([]);
  });

  test("the same requests do reach it with a token for the whole tree", async () => {
    const [before, attempts] = [await outside(), FRONTS[front](world.ann)];
    const some = attempts.filter(([what]) => what.includes("top/hush ")).slice(0, 30);
    expect(await leaksOf(some)).not.toEqual([]);
    expect(await outside()).not.toEqual(before);
  });
});

test("no link shows or changes anything that was not shared, and only an upload link changes what was", async () => {
  await put("top/shared/hush-locked", CONTENT, { ...world.ann, ...KEYED });
  const tree = () => rows("SELECT * FROM files");
  for (const [kind, { secret }] of Object.entries(world.links)) {
    const before = await tree();
    await expectContained(apiAttempts(OWN_ROUTES, secret, recipient("x")));
    const after = await tree();
    expect(after.slice(0, before.length), kind).toEqual(before);
    expect(after.length > before.length, kind).toBe(kind === "an upload link");
  }
});

test("an upload link reads nothing, and a link with a password nothing without it", async () => {
  for (const [kind, status] of [
    ["an upload link", 403],
    ["a link with a password", 401],
  ]) {
    const { url } = world.links[kind];
    for (const path of ["", "?zip", "sub/", "sub/in", "none"])
      await ok(vault.fetch("GET", url + path, recipient()), status);
  }
});

test("no link's secret is a token, a ticket or a key on any front, and no token is a link", async () => {
  const statusesOf = async (attempts) =>
    new Set(await Array.fromAsync(attempts, async ([, send]) => (await send()).status));
  const oneEach = (attempts) => [...new Map(attempts.map((attempt) => [attempt[0].split(" ")[0], attempt])).values()];
  for (const [kind, { secret }] of Object.entries(world.links)) {
    const guarded = TOKEN_ROUTES.filter(({ access }) => access !== "public");
    const asToken = guarded.map((route) => apiAttempts([route], "", { token: secret })[0]);
    const cookie = recipient(undefined, { headers: { Cookie: `seekvault_ticket=${secret}` } });
    const asTicket = ["/file/1", "/file/3"].map((path) => [path, () => vault.fetch("GET", path, cookie)]);
    expect(await statusesOf([...asToken, ...asTicket, ...oneEach(davAttempts({ token: secret }))]), kind).toEqual(
      new Set([401]),
    );
    const asKey = new S3Client({ s3: { accessKeyId: secret, secretAccessKey: secret } });
    expect(await statusesOf(oneEach(s3Attempts(asKey, ["shared/sub/in"]))), kind).toEqual(new Set([403]));
  }
  const asLink = OWN_ROUTES.filter(({ method }) => method !== "OPTIONS").map((route) =>
    apiAttempts([route], world.ann.token, world.ann).at(-1),
  );
  expect(await statusesOf(asLink)).toEqual(new Set([404]));
});
