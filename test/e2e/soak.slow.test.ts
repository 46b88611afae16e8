// Mixed traffic against the real server while it is killed again and again. Each client keeps a ledger of what was
// acknowledged, and of the one request whose fate it does not know.
import { createHash, randomBytes, randomInt } from "node:crypto";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { startServer } from "./server.ts";

const KILLS = 20;
const TUS = { "Tus-Resumable": "1.0.0", "Content-Type": "application/offset+octet-stream" };
const hash = (bytes) => createHash("sha256").update(bytes).digest("hex");
const someBytes = () => randomBytes(randomInt(1, [200, 100_000, 5_000_000][randomInt(3)]));

class Ledger {
  /** By name: the contents that the file may have, with undefined for none. One of them, once a request is answered. */
  files = new Map();
  acknowledged = 0;
  unanswered = 0;

  /** Runs a request that takes a file from one content to another. */
  async change(name, from, to, request) {
    this.files.set(
      name,
      [from, to].map((content) => content && hash(content)),
    );
    const result = await request();
    this.files.set(name, [to && hash(to)]);
    return result;
  }
}

function clientsOf(server, ledger) {
  /** Throws if there is no answer, or a 5xx. Any other refusal is the test's failure. */
  async function call(method, path, init) {
    const response = await fetch(new URL(path.replace(/^\/(?!file-storage)/, "/file-storage/"), server.url), {
      method,
      ...init,
    });
    const bytes = await response.bytes();
    if (response.status >= 500) throw new Error(`${method} gave ${response.status}`);
    expect(response.ok, Buffer.from(bytes.subarray(0, 200)).toString()).toBe(true);
    if (!["GET", "HEAD"].includes(method)) ledger.acknowledged++;
    return { headers: response.headers, bytes, json: () => JSON.parse(Buffer.from(bytes)) };
  }
  const newName = () => randomBytes(8).toString("hex");

  async function liveAndDie() {
    const name = newName();
    let content = someBytes();
    const form = new FormData();
    form.set("file", new File([content], name));
    const body = randomInt(2) ? form : content;
    const { fileId } = (
      await ledger.change(name, undefined, content, () => call("POST", `/file?name=${name}`, { body }))
    ).json();
    for (let appends = randomInt(8); appends > 0; appends--) {
      const [before, more] = [content, randomBytes(randomInt(1, 5000))];
      content = Buffer.concat([before, more]);
      await ledger.change(name, before, content, () => call("POST", `/file/${fileId}/append`, { body: more }));
    }
    expect(hash((await call("GET", `/file/${fileId}`)).bytes)).toBe(hash(content));
    if (randomInt(2)) await ledger.change(name, content, undefined, () => call("DELETE", `/file/${fileId}`));
  }

  /** Carries one upload on across kills. Its offset must never be less than one that was acknowledged. */
  function resumer() {
    let upload = null;
    return async () => {
      if (!upload) {
        const [name, content] = [newName(), randomBytes(randomInt(1, 12_000_000))];
        const headers = { ...TUS, "Upload-Length": content.length, "Upload-Metadata": `name ${btoa(name)}` };
        upload = {
          name,
          content,
          offset: 0,
          url: (await call("POST", "/uploads", { headers })).headers.get("Location"),
        };
      }
      const { name, content, url } = upload;
      const offset = Number((await call("HEAD", url, { headers: TUS })).headers.get("Upload-Offset"));
      expect(offset).toBeGreaterThanOrEqual(upload.offset);
      const end = Math.min(content.length, offset + someBytes().length);
      const send = () =>
        call("PATCH", url, { body: content.subarray(offset, end), headers: { ...TUS, "Upload-Offset": offset } });
      await (end === content.length ? ledger.change(name, undefined, content, send) : send());
      upload = end === content.length ? null : { ...upload, offset: end };
    };
  }

  async function upkeep() {
    await call("POST", `/admin/${randomInt(2) ? "sweep" : "rotate"}`);
    await sleep(200);
  }
  return { call, clients: [liveAndDie, liveAndDie, liveAndDie, resumer(), resumer(), upkeep] };
}

test(`nothing acknowledged is lost in ${KILLS} kills`, async () => {
  const server = await startServer();
  onTestFinished(() => server.remove());
  // Short enough for the sweep to delete during the run.
  appendFileSync(join(server.data, ".dev.vars"), "SWEEP_GRACE_SECONDS=20\n");
  await server.stop();
  const ledger = new Ledger();
  const { call, clients } = clientsOf(server, ledger);

  for (let kill = 0; kill < KILLS; kill++) {
    Object.assign(server, await startServer(server));
    let killed = false;
    const traffic = clients.map(async (client) => {
      try {
        for (;;) await client();
      } catch (error) {
        if (!killed || error.name === "AssertionError") throw error;
        ledger.unanswered++;
      }
    });
    await Promise.race([sleep(randomInt(1000, 4000)), ...traffic]);
    killed = true;
    await server.kill();
    await Promise.all(traffic);
  }

  Object.assign(server, await startServer(server));
  const found = new Map();
  for (const { fileId, name } of (await call("GET", "/file")).json()) {
    expect([ledger.files.has(name), found.has(name)], name).toEqual([true, false]);
    found.set(name, hash((await call("GET", `/file/${fileId}`)).bytes));
  }
  for (const [name, allowed] of ledger.files) expect(allowed, name).toContain(found.get(name));
  expect(found.size).toBeGreaterThan(KILLS);
  const { acknowledged, unanswered } = ledger;
  console.log(
    `${KILLS} kills: ${acknowledged} writes acknowledged, ${unanswered} requests cut off, ${found.size} files read back`,
  );
});
