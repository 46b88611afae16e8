import { createCipheriv, createHash, randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { eventually } from "../browser.ts";
import { inMemory, newOwner, onDisk, PHONE, pathsOf, server, signedIn, textOf } from "./setting.ts";

/** A smaller file goes in one request, and has nothing to resume. */
const RESUMABLE_BYTES = 5 * 1024 * 1024;

const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
const noise = (size) => createCipheriv("aes-128-ctr", randomBytes(16), Buffer.alloc(16)).update(Buffer.alloc(size));

/**
 * Until the next reload, keeps an upload from finishing however slow the test: no request that starts at or past
 * `offset` is sent. Playwright's own interception would copy every body, which takes seconds.
 */
function stallFrom(page, offset) {
  return page.evaluate((offset) => {
    const { setRequestHeader } = XMLHttpRequest.prototype;
    XMLHttpRequest.prototype.setRequestHeader = function (name, value) {
      if (name === "Upload-Offset" && Number(value) >= offset) this.send = () => {};
      setRequestHeader.call(this, name, value);
    };
  }, offset);
}

test("an upload of 200 MB survives a pause and a reload, and downloads as the same bytes", async () => {
  const { token, client } = await newOwner();
  const bytes = noise(200_000_000);
  const path = onDisk("big.bin", bytes);
  const page = await signedIn(token);
  await page.see(`curl -H "Authorization: Bearer $TOKEN" -F file=@photo.jpg ${server.api}/file`);
  const requests = [];
  page.on("request", (request) => request.url().includes("/uploads") && requests.push(request));

  const network = await page.context().newCDPSession(page);
  const limitTo = (uploadThroughput) =>
    network.send("Network.emulateNetworkConditions", {
      offline: false,
      latency: 0,
      downloadThroughput: -1,
      uploadThroughput,
    });
  await network.send("Network.enable");
  await limitTo(30_000_000);
  await stallFrom(page, 90_000_000);
  await page.upload(path);
  await page.see(/MiB of 191 MiB · [\d.]+ .iB\/s · .*s left/);
  await page.press("Pause big.bin");
  await page.see("Paused");
  await page.press("Resume big.bin");
  const uploadId = requests.at(-1).url().split("/").at(-1);
  await eventually(async () => (await client.uploadState(uploadId)).offset).toBeGreaterThan(30_000_000);

  await page.reload();
  await limitTo(-1);
  await page.see(/Stopped at [\d.]+ MiB of 191 MiB/);
  await page.expectAccessible();
  requests.length = 0;
  await page.upload(path);
  await page.see("1 of 1 stored");
  expect(requests.map((request) => request.method())).not.toContain("POST");
  const resumed = requests.find((request) => request.method() === "PATCH");
  expect(Number(resumed.headers()["upload-offset"])).toBeGreaterThan(30_000_000);
  // A busy server can stand still for long enough to pass for settled, and then refuses the old offset.
  await page.logged(/status of 409|ERR_INCOMPLETE_CHUNKED_ENCODING|ERR_CONNECTION_RESET/, { optional: true });

  const download = await page.downloadBy(() => page.act("Download", "big.bin"));
  expect(download.url()).toMatch(/\/file-storage\/file\/\d+$/);
  expect(download.suggestedFilename()).toBe("big.bin");
  expect(digest(readFileSync(await download.path()))).toBe(digest(bytes));
  await client.delete((await client.listPage()).files[0].fileId);
});

test("a protected upload goes on only with its own file and passphrase, and a cancelled one is discarded", async () => {
  const { token, client } = await newOwner();
  const page = await signedIn(token, PHONE);
  const stamped = (text) => {
    utimesSync(onDisk("notes.txt", text.padEnd(RESUMABLE_BYTES)), 1e9, 1e9);
    return join(server.data, "notes.txt");
  };
  async function chooseAndStall(path) {
    await stallFrom(page, 0);
    const [created] = await Promise.all([page.waitForResponse("**/uploads"), page.upload(path)]);
    const uploadId = created.headers().location.split("/").at(-1);
    await page.waitForFunction((id) => Object.keys(localStorage).some((key) => key.endsWith(id)), uploadId);
    return uploadId;
  }
  await page.press("New");
  await page.choice("Protect uploads with a passphrase");
  await page.enter("New passphrase", "süß 100%");
  await page.enter("Type it again", "süß 10%");
  await page.press("Turn on");
  await page.see("The two passphrases differ");
  await page.enter("Type it again", "süß 100%");
  await page.press("Turn on");
  const first = await chooseAndStall(stamped("first"));
  await page.reload();
  await page.see("Your passphrase went off");
  expect(await page.evaluate("JSON.stringify([sessionStorage, localStorage])")).not.toContain("100%");

  const twin = await chooseAndStall(stamped("other"));
  expect(twin).not.toBe(first);
  await page.getByRole("button", { name: "Cancel notes.txt" }).last().click();
  await eventually(() => client.uploadState(twin).catch(({ code }) => code)).toBe("not_found");

  await page.reload();
  await page.see("Choose the same file");
  await page.upload(stamped("first"));
  await page.enter("Passphrase", "guess");
  await page.press("Carry on");
  await page.see("That is not the passphrase");
  await page.logged(/status of 403/);
  await page.expectAccessible();
  await page.enter("Passphrase", "süß 100%");
  await page.press("Carry on");
  await page.see("1 of 1 stored");
  const { files } = await client.listPage();
  expect(files).toMatchObject([{ name: "notes.txt", protected: true }]);
  expect(await textOf(client, files[0].fileId, { secret: { passphrase: "süß 100%" } })).toMatch(/^first +$/);
});

test("a folder is uploaded by the picker into the open folder, with its times", async () => {
  const { token, client } = await newOwner({ "2026/": "" });
  const notes = onDisk("picked/trip/day 1/notes.txt", "rain");
  utimesSync(notes, 1e9, 1e9);
  onDisk("picked/trip/map.txt", "north");
  const page = await signedIn(token, { hash: "#files/2026/" });
  await page.see("This folder is empty");
  await page.expectAccessible();
  await page.press("New");
  await page.pickBy(() => page.choice("Upload a folder"), dirname(dirname(notes)));
  await page.see("2 of 2 stored");
  await eventually(page.names).toEqual(["trip"]);
  expect(await client.info("2026/trip/day 1/notes.txt")).toMatchObject({
    size: 4,
    modifiedAt: "2001-09-09T01:46:40.000Z",
  });
});

test("files dropped on a folder's row go into it, empty folders too", async () => {
  const { token, client } = await newOwner({ "inbox/": "" });
  const folder = dirname(onDisk("dropped/trip/map.txt", "north"));
  mkdirSync(join(folder, "later"));
  const page = await signedIn(token);
  const { x, y } = await page.row("inbox").boundingBox();
  const input = await page.context().newCDPSession(page);
  const drag = { x: x + 300, y: y + 20, data: { items: [], files: [folder], dragOperationsMask: 1 } };
  for (const type of ["dragEnter", "dragOver"]) await input.send("Input.dispatchDragEvent", { type, ...drag });
  await page.see("Drop to upload to inbox");
  await input.send("Input.dispatchDragEvent", { type: "drop", ...drag });
  await eventually(() => pathsOf(client)).toEqual(["inbox/", "inbox/trip/", "inbox/trip/later/", "inbox/trip/map.txt"]);
});

test("taken names ask once for the whole upload: skip, keep both or replace", async () => {
  const { token, client } = await newOwner({ "a.txt": "old a", "b.tar.gz": "old b" });
  const page = await signedIn(token);
  async function upload(answer, stored, ...names) {
    await page.upload(names.map((name) => inMemory(name, answer)));
    await page.see("2 items are already in Files");
    if (answer === "Skip") await page.expectAccessible();
    await page.press(answer);
    await page.see(`${stored} of ${stored} stored`);
  }
  await upload("Skip", 1, "a.txt", "b.tar.gz", "c.txt");
  await upload("Keep both", 4, "a.txt", "b.tar.gz", "a (2).txt");
  expect(await pathsOf(client)).toEqual(["a (2).txt", "a (3).txt", "a.txt", "b (2).tar.gz", "b.tar.gz", "c.txt"]);
  expect(await textOf(client, "a.txt")).toBe("old a");
  await upload("Replace", 6, "a.txt", "b.tar.gz");
  expect(await textOf(client, "a.txt")).toBe("Replace");
  expect(await client.listVersions((await client.info("a.txt")).fileId)).toMatchObject([{ size: 5 }]);
});
