// Writes a small store with the real server, and saves it as a fixture: node test/worker/released/write.ts NAME
// Run it once for each new format or migration, under a new name. A fixture is never written again.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { AwsClient } from "aws4fetch";
import { filesUnder, STATE } from "../../../src/cli/serve/data-folder.ts";
import { QUIET_WRANGLER, spawnWrangler } from "../../../src/cli/wrangler.ts";
import { startServer } from "../../e2e/server.ts";

const out = join(import.meta.dirname, process.argv[2]);
mkdirSync(out);
let server = await startServer();
const TUS = { "Tus-Resumable": "1.0.0", "Content-Type": "application/offset+octet-stream" };

async function call(method, path, body, headers) {
  const response = await fetch(path.startsWith("/file-") ? server.url + path : server.api + path, {
    method,
    body,
    headers,
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

const files = [];
async function add(name, pieces, headers = {}) {
  const { fileId } = await (await call("POST", `/file?name=${name}`, pieces[0], headers)).json();
  for (const piece of pieces.slice(1)) await call("POST", `/file/${fileId}/append`, piece, headers);
  return note(fileId, name, pieces, headers);
}

function note(fileId, name, pieces, headers) {
  const hash = pieces.reduce((sum, piece) => sum.update(piece), createHash("sha256")).digest("base64");
  files.push({ fileId, name, headers, hash });
  return fileId;
}

const begin = async (length, body, more) =>
  (await call("POST", "/uploads", body, { ...TUS, "Upload-Length": length, ...more })).headers.get("Location");

await add("packed.log", ["one\n", "two\n", "three\n"]);
await call("POST", "/admin/sweep");
await add("two segments.bin", [randomBytes(66_000)]);
await add("empty", [""]);
await add("appended.log", ["first\n", "second\n"]);
await add("key.txt", ["under a key"], { "File-Key": randomBytes(32).toString("base64") });
const locked = { "File-Passphrase": encodeURIComponent("crème brûlée") };
const sharedId = await add("crème.txt", ["under a passphrase"], locked);
const link = new URL((await (await call("POST", `/file/${sharedId}/links`, undefined, locked)).json()).url).pathname;
const parts = [
  await begin(4, "left", { "Upload-Concat": "partial" }),
  await begin(5, "right", { "Upload-Concat": "partial" }),
];
const joined = await call("POST", "/uploads", undefined, { ...TUS, "Upload-Concat": `final;${parts.join(" ")}` });
note(Number(joined.headers.get("File-Id")), "file", ["leftright"], {});
await call("DELETE", `/file/${(await (await call("POST", "/file", "deleted")).json()).fileId}`);
const upload = { url: await begin(10, "half "), sent: "half " };
const { token } = await (await call("POST", "/tokens", '{"name":"reader","owner":"admin","scopes":["read"]}')).json();

// One file with extents of both ciphers.
await server.stop();
appendFileSync(join(server.data, ".dev.vars"), "CIPHER=aes-gcm\n");
server = await startServer({ data: server.data });
await call("POST", "/file/4/append", "third\n");
files[3].hash = createHash("sha256").update("first\nsecond\nthird\n").digest("base64");

const json = async (...request) => (await call(...request)).json();
await call("PUT", "/path/trip/day%201/notes.txt", "first");
const { fileId: replacedId } = await json("PUT", "/path/trip/day%201/notes.txt", "second");
note(replacedId, "notes.txt", ["second"], {});
await call("PUT", "/path/trip/empty/");
await call("PUT", "/path/old/letter.txt", "in the trash");
const trashId = (await call("DELETE", "/path/old/")).headers.get("Trash-Id");
const held = await json(
  "POST",
  "/tokens",
  '{"name":"held","owner":"admin","scopes":["read","write"],"folder":"trip/","s3":true}',
);
const folderLink = new URL((await json("POST", "/links", '{"path":"trip/","password":"open sesame"}')).url).pathname;
const colour =
  '<propertyupdate xmlns="DAV:"><set><prop><colour xmlns="urn:x">red</colour></prop></set></propertyupdate>';
await fetch(`${server.url}/dav/trip/empty/`, { method: "PROPPATCH", body: colour });
const byS3 = await new AwsClient({ ...held.s3, service: "s3", region: "auto" }).fetch(`${server.url}/trip/by-s3`, {
  method: "PUT",
  body: "by S3",
  headers: { "x-amz-meta-note": "kept" },
});
if (!byS3.ok) throw new Error(await byS3.text());
const nextId = note((await json("GET", "/path/trip/by-s3?metadata")).fileId, "by-s3", ["by S3"], {}) + 1;
const tree = { replacedId, trashId, held, folderLink };
while ((await json("GET", "/admin/status")).journal.pendingChanges > 0) await call("POST", "/admin/sweep");
await server.stop();

const dump = join(out, "catalog.sql");
const args = ["d1", "export", "DB", "--local", "--config", "wrangler.json", "--output", dump];
await once(
  spawnWrangler(args, { cwd: server.data, env: { ...process.env, ...QUIET_WRANGLER }, stdio: "inherit" }),
  "exit",
);
// The reserve is 2 MiB of filler, which the Worker puts back by itself.
writeFileSync(dump, `${readFileSync(dump, "utf8").replace(/^INSERT INTO "reserve".*\n/gm, "")}\n`);

const stored = filesUnder(join(server.data, STATE, "r2"));
const index = new DatabaseSync(stored.find((path) => /[0-9a-f]{64}\.sqlite$/.test(path)));
const objects = Object.fromEntries(
  index
    .prepare("SELECT key, blob_id FROM _mf_objects")
    .all()
    .map(({ key, blob_id }) => [
      key,
      readFileSync(
        stored.find((path) => path.endsWith(blob_id)),
        "base64",
      ),
    ]),
);
index.close();
const about = {
  writtenAt: Date.now(),
  masterKeys: server.masterKeys,
  token,
  link,
  sharedId,
  upload,
  nextId,
  tree,
  files,
  objects,
};
writeFileSync(join(out, "store.json"), `${JSON.stringify(about, null, 2)}\n`);
await server.remove();
