// Each operation is run again and again, with its 1st call to R2 or D1 failing, then its 2nd, and so on.

import { afterAll, describe, expect, test } from "vitest";
import { base64, bytesOf, digest, expectBytes, KIB, MIB, noise, receive, streamOf } from "./support/bytes.ts";
import { FORM, formOf } from "./support/form.ts";
import { share } from "./support/links.ts";
import { S3_OPERATIONS } from "./support/s3-faults.ts";
import { snapshot } from "./support/snapshot.ts";
import { at, put, trash } from "./support/tree.ts";
import { begin, create, join, patch, send, sendPart, tus } from "./support/tus.ts";
import { HOUR_MS, LONG, masterKey, ok, refused, rows, THOROUGH, useVault, vault } from "./support/vault.ts";
import { WEBDAV_OPERATIONS } from "./support/webdav-operations.ts";

useVault();

const CONTENT = noise(300);
const KEY = base64(noise(32));
const lost = () => Promise.reject(new Error("Network connection lost."));

const FAULTS = {
  "before it takes effect": (index, at, run) => (index === at ? lost() : run()),
  "with its reply lost": (index, at, run) => (index === at ? run().then(lost) : run()),
  "with everything after it dead": (index, at, run) => (index < at ? run() : index === at ? run().then(lost) : lost()),
};

function failing(fault, at) {
  let index = 0;
  return { intercept: (_, run) => FAULTS[fault](index++, at, run) };
}

const uploadOf = (body, headers) => () => (options) =>
  vault.fetch("POST", "/file", { body: body(), headers, ...options });

const patchOf = (start, end) => async () => {
  const url = await begin(300);
  await patch(url, 0, CONTENT.slice(0, start));
  return (options) => patch(url, start, CONTENT.slice(start, end), options);
};

/**
 * Each sets the store up and gives the request. `again` is the answer to sending it once more after it has landed;
 * an operation without one makes something new each time, so a client must look before it repeats it.
 */
const OPERATIONS = {
  "a small upload": { setUp: uploadOf(() => CONTENT) },
  "a streamed upload": { setUp: uploadOf(() => noise(2 * MIB)) },
  ...(LONG && {
    "a form of a streamed and a gathered extent": { setUp: uploadOf(() => formOf(noise(3.5 * MIB)), FORM) },
    "a chunked upload of three pieces": { setUp: uploadOf(() => streamOf(noise(17 * MIB))) },
  }),
  "creating an upload": { setUp: () => (options) => create(300, options) },
  "a PATCH": { again: 409, setUp: patchOf(100, 200) },
  "the last PATCH": { again: 409, setUp: patchOf(100, 300) },
  "ending an upload": {
    again: 404,
    async setUp() {
      const url = await sendPart(CONTENT);
      return (options) => tus("DELETE", url, options);
    },
  },
  "a concatenation": {
    again: 201,
    async setUp() {
      const urls = [await sendPart(noise(10)), await sendPart(CONTENT)];
      return (options) => join(urls, options);
    },
  },
  ...Object.fromEntries(
    Object.entries({
      "an append": [undefined, "POST", "/append", { body: "more" }],
      "an append at an offset": [409, "POST", "/append?offset=300", { body: "more" }],
      "a delete": [404, "DELETE", ""],
      protecting: [403, "PUT", "/protection", { json: { key: KEY } }],
    }).map(([name, [again, method, path, request]]) => {
      const send = (options) => vault.fetch(method, `/file/1${path}`, { ...request, ...options });
      return [name, { again, setUp: () => vault.upload(CONTENT).then(() => send) }];
    }),
  ),
  ...Object.fromEntries(
    Object.entries({
      "a replacement": [undefined, "PUT", at("d/x"), { body: "new" }],
      "a replacement that protects": [undefined, "PUT", at("d/x"), { body: "new", headers: { "File-Key": KEY } }],
      "making a folder": [200, "PUT", at("e/f/")],
      "a rename": [200, "PATCH", "/file/1", { json: { name: "y" } }],
      "a move onto a file": [404, "POST", "/move", { json: { from: "d/x", to: "y", overwrite: true } }],
      "a move of a folder": [404, "POST", "/move", { json: { from: "d/", to: "e/d/" } }],
      "a copy of a file": [409, "POST", "/copy", { json: { from: "d/x", to: "z" } }],
      "a copy of a folder": [409, "POST", "/copy", { json: { from: "d/", to: "e/" } }],
      "trashing a folder": [404, "DELETE", at("d/")],
      "restoring from the trash": [404, "POST", "/trash/ID/restore"],
      "emptying the trash": [204, "DELETE", "/trash"],
      "restoring a version": [404, "POST", "/file/1/versions/1/restore"],
    }).map(([name, [again, method, path, request]]) => {
      async function setUp() {
        for (const [index, file] of ["d/x", "d/x", "y", "old"].entries()) await put(file, noise(index + 1));
        const id = await trash("old");
        return (options) => vault.fetch(method, path.replace("ID", id), { ...request, ...options });
      }
      return [name, { again, setUp }];
    }),
  ),
  ...S3_OPERATIONS,
  ...Object.fromEntries(
    Object.entries({
      "making a link": [undefined, {}, () => ["POST", "/links", { json: { path: "d/" } }]],
      "making a zip's ticket": [undefined, {}, () => ["POST", "/zips", { json: { path: "d/" } }]],
      "revoking a link": [404, {}, ({ id }) => ["DELETE", `/links/${id}`]],
      "taking a link's last use": [404, { maxUses: 1 }, ({ shared }) => ["POST", `${shared}/visits`]],
      "an upload through a link": [404, { upload: true, maxUses: 1 }, ({ url }) => ["PUT", `${url}x`, { body: "new" }]],
    }).map(([name, [again, terms, requestFor]]) => {
      async function setUp() {
        await put("d/x", CONTENT);
        const [method, path, request] = requestFor(await share("d/", terms));
        return (options) => vault.fetch(method, path, { ...request, ...options });
      }
      return [name, { again, setUp }];
    }),
  ),
  "giving a released file its path": {
    again: 200,
    async setUp() {
      await vault.upload(CONTENT, { name: "d/x" });
      await rows("UPDATE files SET path = NULL");
      await rows("DELETE FROM folders");
      return (options) => vault.fetch("GET", at("d/"), options);
    },
  },
  ...WEBDAV_OPERATIONS,
  rotation: {
    again: 200,
    async setUp() {
      await vault.upload(CONTENT, { headers: { "File-Key": KEY } });
      vault.vars.MASTER_KEYS = `${masterKey("k2")},${masterKey("k1")}`;
      return (options) => vault.fetch("POST", "/admin/rotate", options);
    },
  },
  "a sweep that packs": {
    again: 200,
    async setUp() {
      await send(CONTENT, 150);
      return (options) => vault.fetch("POST", "/admin/sweep", options);
    },
  },
  "a sweep that expires and deletes": {
    again: 200,
    async setUp() {
      for (const content of [CONTENT, "deleted"]) await vault.upload(content);
      await vault.fetch("DELETE", "/file/2");
      await sendPart(CONTENT);
      await rows("UPDATE uploads SET expires_at = 0");
      await rows("UPDATE contents SET changed_at = changed_at - ? WHERE state = 'retired'", 25 * HOUR_MS);
      return (options) => vault.fetch("POST", "/admin/sweep", options);
    },
  },
};

/** All that users can see: each file with its path and bytes, what can be restored, and each upload's progress. */
async function visible() {
  const [{ tree, ...state }] = await rows(`SELECT
    (SELECT json_group_array(json_array(size, master_key_id, length)) FROM (SELECT * FROM contents c
      LEFT JOIN uploads u ON u.content = c.uid WHERE c.state = 'live' AND u.expires_at IS NOT 0 ORDER BY size, length)) AS contents,
    (SELECT count(sealed) || ' ' || count(tags) FROM attributes JOIN contents ON uid = content WHERE state = 'live') AS attributes,
    (SELECT group_concat(path) FROM (SELECT path FROM folders WHERE trash_id IS NULL ORDER BY 1)) AS folders,
    (SELECT group_concat(path) FROM (SELECT path FROM trash WHERE deleted_at > 0 ORDER BY 1)) AS trash,
    (SELECT json_array(count(*), total(uses), total(received_bytes)) FROM links) AS links,
    (SELECT group_concat(path) FROM locks) AS locks, (SELECT group_concat(properties) FROM files) AS properties,
    (SELECT json_group_array(json_array(id, path, (SELECT group_concat(version) FROM versions WHERE file_id = id)))
      FROM (SELECT * FROM files WHERE trash_id IS NULL ORDER BY id)) AS tree`);
  const files = [];
  for (const [fileId, ...place] of JSON.parse(tree)) {
    const plain = await vault.fetch("GET", `/file/${fileId}`);
    const bytes = plain.ok ? await plain.bytes() : await vault.read(fileId, { headers: { "File-Key": KEY } });
    files.push({ fileId, place, locked: !plain.ok, hash: digest(bytes) });
  }
  return JSON.stringify({ files, ...state });
}

const QUICK = [
  "a small upload",
  "the last PATCH",
  "an append",
  "a replacement",
  "a move of a folder",
  "a sweep that packs",
];
const NAMES = THOROUGH ? Object.keys(OPERATIONS) : QUICK;

let cases = 0;
afterAll(() => THOROUGH && console.log(`${cases} faults in ${NAMES.length} operations`));

test.each(NAMES)("%s loses nothing to any fault", async (name) => {
  const { setUp, again } = OPERATIONS[name];
  const request = await setUp();
  const restore = await snapshot();
  const before = await visible();
  const sound = await request();
  const after = await visible();
  expect(sound.ok).toBe(true);
  if (!name.includes("sweep")) expect(after).not.toBe(before);

  for (const fault of Object.keys(FAULTS)) {
    for (const [index, { to }] of sound.calls.entries()) {
      const where = `call ${index + 1} (${to}) failing ${fault}`;
      cases++;
      await restore();
      const response = await request(failing(fault, index));
      if (!response.ok) {
        expect([response.status, response.headers.has("Retry-After")], where).toEqual([503, true]);
        const state = await visible();
        // Only when D1 stays out of reach can a write that was not acknowledged have landed.
        expect(fault.endsWith("dead") ? [before, after] : [before], where).toContain(state);
        if (state === before) expect((await request()).status, where).toBe(sound.status);
        else if (again) expect((await request()).status, where).toBe(again);
      }
      await vault.expectNoGarbage();
      expect(await visible(), where).toBe(after);
    }
  }
});

describe("a download", () => {
  const content = noise(900 * KIB);

  test("gives the right bytes or fails visibly, whichever call fails", async () => {
    await send(content, 300 * KIB);
    for (const at of [0, 1, 2, 3]) {
      for (const fault of Object.keys(FAULTS)) {
        const response = await vault.fetch("GET", "/file/1", failing(fault, at));
        const dead = fault.endsWith("dead");
        if (dead && at < 2) await refused(response, 503, "storage_unavailable");
        else {
          const { bytes, broken } = await receive(await ok(response));
          expect(broken).toBe(dead);
          expectBytes(bytes, dead ? content.slice(0, (at - 1) * 300 * KIB) : content);
        }
      }
    }
  });

  test("is resumed each time R2 breaks off in mid-object", async () => {
    await vault.upload(content);
    async function intercept(call, run) {
      if (call.to !== "get") return run();
      const bytes = await (await run()).bytes();
      // Room for one short turn and no second, so the count is the same whether or not a long turn is free.
      const chunks = [bytes.slice(0, 200 * KIB)];
      function pull(controller) {
        if (chunks.length > 0) return controller.enqueue(chunks.pop());
        if (bytes.length > 200 * KIB) return controller.error(new Error("Network connection lost."));
        controller.close();
        controller.byobRequest?.respond(0);
      }
      return new Response(new ReadableStream({ type: "bytes", pull }));
    }
    const response = await vault.fetch("GET", "/file/1", { intercept });
    expectBytes(await response.bytes(), content);
    expect(response.calls.filter((call) => call.to === "get")).toHaveLength(7);
  });
});

test("a put that lands after it was given up is still swept away", async () => {
  let late = () => expect.unreachable();
  let puts = 0;
  function intercept(call, run) {
    if (call.to !== "put" || puts++ > 0) return run();
    late = run;
    return lost();
  }
  await vault.upload(CONTENT, { intercept });
  await late();
  await vault.expectNoGarbage();
  expectBytes(await vault.read(1), CONTENT);
});

test("a commit that arrives after its request gave up changes nothing", async () => {
  await vault.upload(CONTENT);
  const delayed = [];
  function intercept(call, run) {
    if (!call.statements?.[0].text.startsWith("INSERT INTO guards")) return run();
    delayed.push(run);
    return lost();
  }
  await refused(vault.fetch("POST", "/file/1/append", { body: "late", intercept }), 503, "storage_unavailable");
  await expect(delayed[0]()).rejects.toThrow("guard_failed");
  await vault.append(1, "next");
  expectBytes(await vault.read(1), bytesOf(CONTENT, "next"));
});

test.each([
  ["D1_ERROR: no such table: files: SQLITE_ERROR", "misconfigured", /apply the D1 migrations/],
  ["D1_ERROR: Exceeded maximum DB size", "misconfigured", /database is full/],
  ["D1_ERROR: D1 DB is overloaded. Too many requests queued.", "storage_unavailable", /try again/],
])("%s is explained, and not tried again", async (message, code, detail) => {
  const response = await vault.fetch("GET", "/file/1", { intercept: () => Promise.reject(new Error(message)) });
  expect(await refused(response, 503, code)).toMatch(detail);
  expect(response.calls).toHaveLength(1);
});
