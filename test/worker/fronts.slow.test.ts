// One tree, changed at random through the API, tus, WebDAV and S3, with faults, sweeps and rebuilds in between. After
// each step every front must show the files of a plain model.
import { expect, test } from "vitest";
import { seeded } from "./support/interleave.ts";
import { expectRebuilds, lost } from "./support/journal.ts";
import { all, escaped, S3Client } from "./support/s3.ts";
import { at, transfer } from "./support/tree.ts";
import { create, TUS_BODY } from "./support/tus.ts";
import { LONG, ok, useVault, vault } from "./support/vault.ts";
import { dav, multistatus, propfind } from "./support/webdav.ts";

useVault();

const SEEDS = Array.from({ length: LONG ? 20 : 1 }, (_, index) => index + 1);
const STEPS = 36;
const FOLDERS = ["bin/", "bin/é & co/"];
const PATHS = FOLDERS.flatMap((folder) => [`${folder}a+b.txt`, `${folder}c d`]);

/** Each kind of change: what it does to the model, and how each front asks for it. */
function changesThrough(s3) {
  const { token } = s3;
  const viaS3 = (method, path, request) => s3.fetch(method, `/${escaped(path)}`, request);
  async function multipart({ to, text }, more) {
    const upload = await s3.begin(to.slice("bin/".length));
    return upload.complete([await upload.part(1, text)], more);
  }
  const byTus = ({ to, text }, more) =>
    create(text.length, { token, body: text, headers: { ...TUS_BODY, "File-Path": escaped(to) }, ...more });
  return {
    write: {
      change: (files, { to, text }) => ({ ...files, [to]: text }),
      fronts: [
        ({ to, text }, more) => vault.fetch("PUT", at(to), { body: text, token, ...more }),
        ({ to, text }, more) => dav("PUT", to, { body: text, token, ...more }),
        ({ to, text }, more) => viaS3("PUT", to, { body: text, ...more }),
        byTus,
        multipart,
      ],
    },
    copy: {
      change: (files, { from, to }) => ({ ...files, [to]: files[from] }),
      fronts: [
        ({ from, to }, more) => transfer("copy", from, to, { overwrite: true, token, ...more }),
        ({ from, to }, more) => dav("COPY", from, { to, token, ...more }),
        ({ from, to }, more) => viaS3("PUT", to, { headers: { "x-amz-copy-source": escaped(from) }, ...more }),
      ],
    },
    move: {
      change: (files, { from, to }) => ({ ...without(files, from), [to]: files[from] }),
      fronts: [
        ({ from, to }, more) => transfer("move", from, to, { overwrite: true, token, ...more }),
        ({ from, to }, more) => dav("MOVE", from, { to, token, ...more }),
      ],
    },
    delete: {
      change: (files, { from }) => without(files, from),
      fronts: [
        ({ from }, more) => vault.fetch("DELETE", at(from), { token, ...more }),
        ({ from }, more) => dav("DELETE", from, { token, ...more }),
        ({ from }, more) => viaS3("DELETE", from, more),
      ],
    },
  };
}

const without = (files, path) => Object.fromEntries(Object.entries(files).filter(([other]) => other !== path));

/** What each front lists, with each file read through that same front. */
async function views(s3) {
  const { token } = s3;
  const read = async (paths, get) =>
    Object.fromEntries(
      await Array.fromAsync(paths, async (path) => [path, String(Buffer.from(await (await ok(get(path))).bytes()))]),
    );
  const { files } = await vault.json("GET", at("", "?recursive"), { token });
  const listed = await Array.fromAsync(FOLDERS, (folder) => multistatus(propfind(folder, { depth: 1, token })));
  const hrefs = listed.flatMap(Object.keys).filter((href) => !href.endsWith("/"));
  const keys = all(await s3.text("GET", "/bin?list-type=2"), "Key").filter((key) => !key.endsWith("/"));
  return {
    api: await read(
      files.map((file) => file.path),
      (path) => vault.fetch("GET", at(path), { token }),
    ),
    webdav: await read(
      hrefs.map((href) => decodeURIComponent(href).slice("/dav/".length)),
      (path) => dav("GET", path, { token }),
    ),
    s3: await read(
      keys.map((key) => `bin/${key}`),
      (path) => s3.get(path.slice("bin/".length)),
    ),
  };
}

/** From some call on, nothing gets through. That call itself takes effect, or does not. */
function outage(random) {
  const [at, takesEffect] = [random(4), random(2) === 0];
  let index = 0;
  return {
    intercept: (_, run) => (index++ < at ? run() : index === at + 1 && takesEffect ? run().then(lost) : lost()),
  };
}

test.each(SEEDS)("every front shows the same files, with seed %i", async (seed) => {
  const random = seeded(seed * 15_485_863);
  const pick = (list) => list[random(list.length)];
  const s3 = await S3Client.withBucket();
  await vault.json("PUT", at(FOLDERS[1]), { token: s3.token }, 201);
  const changes = changesThrough(s3);
  const turns = { write: 0, copy: 0, move: 0, delete: 0 };
  let files = {};

  for (let step = 1; step <= STEPS; step++) {
    const from = pick(Object.keys(files));
    const subject = { from, to: pick(PATHS.filter((path) => path !== from)), text: `step ${step}` };
    const kind = from ? pick(["write", ...Object.keys(changes)]) : "write";
    const { change, fronts } = changes[kind];
    const faulty = random(4) === 0;
    const response = await fronts[turns[kind]++ % fronts.length](subject, faulty ? outage(random) : {});
    const where = `step ${step}, a ${kind} that gave ${response.status}`;
    if (!response.ok) expect([faulty, response.status], where).toEqual([true, 503]);
    if (step % 5 === 0) await vault.sweepClean();
    if (step % 12 === 0) await expectRebuilds();

    const { api, webdav, s3: overS3 } = await views(s3);
    expect(response.ok ? [change(files, subject)] : [files, change(files, subject)], where).toContainEqual(api);
    expect({ webdav, overS3 }, where).toEqual({ webdav: api, overS3: api });
    files = api;
  }
  expect(Object.keys(changes).filter((kind) => turns[kind] < changes[kind].fronts.length)).toEqual([]);
  await vault.expectNoGarbage();
});
