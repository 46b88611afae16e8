// Writes of every kind race with the journal's own work while calls fail. Then the database is lost, and rebuilt.
import { env } from "cloudflare:test";
import { expect, test } from "vitest";
import { base64, digest, noise } from "./support/bytes.ts";
import { interleave, seeded } from "./support/interleave.ts";
import {
  bookmark,
  dropDatabase,
  everyCall,
  expectRebuilds,
  journalFaults,
  lost,
  rebuild,
  takeSnapshot,
} from "./support/journal.ts";
import { at, put, transfer } from "./support/tree.ts";
import { begin, join, patch, send, sendPart, tus } from "./support/tus.ts";
import { bucketKeys, HOUR_MS, LONG, masterKey, ok, rows, useVault, vault } from "./support/vault.ts";

useVault();

const SEEDS = Array.from({ length: LONG ? 30 : 2 }, (_, index) => index + 1);
const ROUNDS = 24;
const KEY = base64(noise(32));
const PATHS = ["a", "b", "d/a", "d/b", "d/e/a", "f/a"];
const FOLDERS = ["d/", "d/e/", "f/", "g/"];

const FAULTS = {
  "before it takes effect": (index, failing, run) => (index === failing ? lost() : run()),
  "with its reply lost": (index, failing, run) => (index === failing ? run().then(lost) : run()),
  "with everything after it dead": (index, failing, run) =>
    index < failing ? run() : index === failing ? run().then(lost) : lost(),
};

/** Fails one call of a request, counting the journal's and those after the response. */
function failingAt(failing, fault, through = (_, run) => run()) {
  const counter = { calls: 0 };
  return { counter, ...everyCall((call, run) => through(call, () => FAULTS[fault](counter.calls++, failing, run))) };
}

/** The bytes of every file and version in the tree. */
async function contents() {
  const found = await rows(`SELECT id, '' AS query, content FROM files WHERE trash_id IS NULL UNION ALL
    SELECT id, '?version=' || v.version, v.content FROM versions v JOIN files ON id = file_id WHERE trash_id IS NULL
    ORDER BY 1, 2`);
  const hashes = [];
  for (const { id, query } of found) {
    hashes.push([id + query, digest(await vault.read(id + query, { headers: { "File-Key": KEY } }))]);
  }
  return hashes;
}

/** Each prepares what it needs, and gives a request. Many will be refused, since they race for the same few paths. */
function operations(pick, text) {
  const some = async (query) => pick(await rows(query)) ?? { id: 0 };
  const file = async () => (await some("SELECT id FROM files WHERE trash_id IS NULL ORDER BY id")).id;
  const call = (method, path, more) => (options) => vault.fetch(method, path, { ...more, ...options });
  const pair = () => (pick([0, 1]) ? [pick(PATHS), pick(PATHS)] : [pick(FOLDERS), pick(FOLDERS)]);
  const transferring = (verb) => () => {
    const [from, to] = pair();
    return (options) => transfer(verb, from, to, { overwrite: true, ...options });
  };
  return {
    upload: () => call("POST", "/file?name=d/a", { body: text() }),
    replace: () => call("PUT", at(pick(PATHS)), { body: text() }),
    append: async () => call("POST", `/file/${await file()}/append`, { body: text(), headers: { "File-Key": KEY } }),
    protect: async () => call("PUT", `/file/${await file()}/protection`, { json: { key: KEY } }),
    rename: async () => call("PATCH", `/file/${await file()}`, { json: { name: text() } }),
    delete: async () => call("DELETE", `/file/${await file()}`),
    makeFolder: () => call("PUT", at(pick(FOLDERS))),
    move: transferring("move"),
    copy: transferring("copy"),
    trash: () => call("DELETE", at(pick([...PATHS, ...FOLDERS]))),
    restore: async () =>
      call("POST", `/trash/${(await some("SELECT id FROM trash ORDER BY id")).id}/restore`, { json: {} }),
    purge: async () => call("DELETE", `/trash/${(await some("SELECT id FROM trash ORDER BY id")).id}`),
    async restoreVersion() {
      const { id, version } = await some("SELECT file_id AS id, version FROM versions ORDER BY 1, 2");
      return call("POST", `/file/${id}/versions/${version}/restore`);
    },
    async patch() {
      const url = await begin(pick([6, 12]));
      return (options) => patch(url, 0, text(), options);
    },
    async terminate() {
      const url = await sendPart(text());
      return (options) => tus("DELETE", url, options);
    },
    async join() {
      const parts = [await sendPart(text()), await sendPart(text())];
      return (options) => join(parts, options);
    },
    token: () => call("POST", "/tokens", { json: { name: text(), scopes: ["read"] } }),
    revoke: async () => call("DELETE", `/tokens/${(await some("SELECT id FROM tokens ORDER BY name")).id}`),
    link: async () => call("POST", `/file/${await file()}/links`, { headers: { "File-Key": KEY } }),
    quota: () => call("PUT", "/admin/quotas/admin", { json: { maxBytes: pick([null, 10_000, 20_000]) } }),
  };
}

const UPKEEP = {
  sweep: (options) => vault.fetch("POST", "/admin/sweep", options),
  snapshot: (options) => rows("UPDATE journal SET wants_snapshot = 1").then(() => UPKEEP.sweep(options)),
  rotate: (options) => vault.fetch("POST", "/admin/rotate", options),
  verify: (options) => vault.fetch("POST", "/admin/verify", options),
};

test.each(SEEDS)("with seed %i, what a rebuild finds is what was there", async (seed) => {
  const random = seeded(seed * 104_729);
  const pick = (list) => list[random(list.length)];
  let texts = 0;
  const writes = Object.entries(operations(pick, () => `${++texts};`.padStart(6, "_")));
  const keys = [masterKey("k1"), masterKey("k2")];
  const succeeded = new Set();

  for (let round = 0; round < ROUNDS; round++) {
    if (random(4) === 0) keys.reverse();
    Object.assign(vault.vars, { MASTER_KEYS: keys.join(), SWEEP_GRACE_SECONDS: 3600 });
    vault.wait(random(3) * HOUR_MS);
    if (random(3) === 0) vault.useIsolate();
    await vault.fetch("PUT", at(pick(PATHS)), { body: "stock" });

    // Every kind of write comes up in turn, beside two others and a piece of upkeep.
    const chosen = [writes[round % writes.length], pick(writes), pick(writes)];
    const requests = [];
    for (const [, prepare] of chosen) requests.push(await prepare());
    requests.push(pick(Object.values(UPKEEP)));
    const [victim, failing, fault] = [random(4), random(12), pick(Object.keys(FAULTS))];
    const responses = await interleave(
      requests.map(
        (request, index) =>
          ({ intercept }) =>
            request(failingAt(index === victim ? failing : Infinity, fault, intercept)),
      ),
      random,
    );
    for (const [index, [name]] of chosen.entries()) if (responses[index].ok) succeeded.add(name);
    if (random(2) === 0) await vault.idle();

    if (round % 8 === 3) {
      // The database goes with changes unshipped. What the bucket has must still be a store whose files all open.
      const goBack = await bookmark();
      await vault.fetch("POST", "/file", {
        body: "unshipped",
        ...everyCall((call, run) => (call.journal && call.to === "put" ? lost() : run())),
      });
      await dropDatabase();
      expect((await rebuild()).faults).toEqual([]);
      await contents();
      await vault.expectSoundTree();
      await goBack();
      expect(await rebuild()).toMatchObject({ step: "done", faults: [] });
    }
  }

  await vault.idle();
  await vault.cron();
  expect(await journalFaults()).toEqual([]);
  const before = await contents();
  await expectRebuilds();
  expect(await contents()).toEqual(before);
  expect(succeeded.size).toBeGreaterThan(writes.length / 2);

  await vault.upkeep("rotate");
  vault.vars.MASTER_KEYS = keys[0];
  await expectRebuilds();
  expect(await contents()).toEqual(before);
});

const SCENES = {
  "a write and its shipping": (options) => vault.fetch("PUT", at("a"), { body: "replaced", ...options }),
  "a sweep that takes a snapshot, prunes, packs and deletes": UPKEEP.snapshot,
  rotation(options) {
    vault.vars.MASTER_KEYS = `${masterKey("k2")},${masterKey("k1")}`;
    return UPKEEP.rotate(options);
  },
};

test.each(Object.keys(SCENES))("%s: whichever call fails, the bucket alone still has every file", async (name) => {
  await put("a", "first");
  await send(noise(30), 10);
  await ok(vault.fetch("DELETE", `/file/${(await vault.upload("garbage")).fileId}`), 204);
  await takeSnapshot();
  await vault.append(2, "loose");
  await vault.append(2, "pieces");
  await vault.idle();
  const [before, goBack, keys] = [await contents(), await bookmark(), await bucketKeys()];
  const objects = await Promise.all(keys.map(async (key) => (await env.BUCKET.get(key)).bytes()));

  async function run(options) {
    await vault.reset();
    await Promise.all([goBack(), ...keys.map((key, index) => env.BUCKET.put(key, objects[index]))]);
    vault.wait(25 * HOUR_MS);
    vault.vars.SWEEP_GRACE_SECONDS = 0;
    await SCENES[name](options);
    await vault.idle();
  }
  const sound = failingAt(Infinity, "before it takes effect");
  await run(sound);
  const after = await contents();

  for (let failing = 0; failing < sound.counter.calls; failing++) {
    const faults = Object.keys(FAULTS);
    for (const fault of LONG ? faults : [faults[failing % 2], faults[2]]) {
      const where = `call ${failing + 1} failing ${fault}`;
      await run(failingAt(failing, fault));
      if (fault.endsWith("dead")) {
        await dropDatabase();
        expect((await rebuild()).faults, where).toEqual([]);
        expect([before, after], where).toContainEqual(await contents());
      } else {
        // One fault is ridden out, or leaves work that the cron finishes.
        await vault.cron();
        expect(await journalFaults(), where).toEqual([]);
      }
    }
  }
});
