// The page on a server that asks for a token. Each test has an owner of its own, and so starts with no files.
import { execFileSync } from "node:child_process";
import { createCipheriv, createHash, randomBytes, randomUUID } from "node:crypto";
import { readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, inject, test } from "vitest";
import { filesUnder, STATE } from "../../src/cli/serve/data-folder.ts";
import { SeekvaultClient } from "../../src/client/index.ts";
import { eventually, lacks, launchBrowser, newProfile, noBrowser, openPage } from "./browser.ts";
import { scratchFolder, startServer } from "./server.ts";

const longTest = test.runIf(inject("long"));
const ALL_SCOPES = ["read", "write", "delete", "share"];
const PHONE = { viewport: { width: 390, height: 844 }, colorScheme: "dark" };

const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
const noise = (size) => createCipheriv("aes-128-ctr", randomBytes(16), Buffer.alloc(16)).update(Buffer.alloc(size));
const textOf = async (client, fileId, options) => new Response(await client.download(fileId, options)).text();

function startClosedServer() {
  const data = scratchFolder();
  const secrets = `MASTER_KEYS=k1:${randomBytes(32).toString("base64")}\nADMIN_TOKEN=${randomUUID()}\n`;
  writeFileSync(join(data, ".dev.vars"), secrets);
  return startServer({ data });
}

const [server, { browser, profile } = {}] = noBrowser ? [] : await Promise.all([startClosedServer(), launchBrowser()]);
afterAll(() => Promise.all([browser?.close(), server?.remove()]));
const clientWith = (token) => new SeekvaultClient({ url: server.url, token });

async function newOwner() {
  const owner = randomUUID();
  const tokenWith = async (scopes) =>
    (await clientWith(server.adminToken).createToken({ name: owner, owner, scopes })).token;
  const token = await tokenWith(ALL_SCOPES);
  return { token, tokenWith, client: clientWith(token) };
}

async function signedIn(token, options) {
  const page = await openPage(profile, options);
  page.on("request", (request) => expect(request.url()).not.toContain(token));
  await page.goto(server.url);
  await page.enter("Token", token);
  await page.press("Sign in");
  await page.getByRole("heading", { name: "Files", exact: true }).waitFor();
  return page;
}

function onDisk(name, bytes) {
  writeFileSync(join(server.data, name), bytes);
  return join(server.data, name);
}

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

describe.skipIf(noBrowser)("the page", { timeout: 300_000 }, () => {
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
    await page.choose(path);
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
    await page.choose(path);
    await page.see("1 of 1 stored");
    expect(requests.map((request) => request.method())).not.toContain("POST");
    const resumed = requests.find((request) => request.method() === "PATCH");
    expect(Number(resumed.headers()["upload-offset"])).toBeGreaterThan(30_000_000);
    // A busy server can stand still for long enough to pass for settled, and then refuses the old offset.
    await page.logged(/status of 409|ERR_INCOMPLETE_CHUNKED_ENCODING|ERR_CONNECTION_RESET/, { optional: true });

    const download = await page.downloadBy(() => page.press("Download big.bin"));
    expect(download.url()).toMatch(/\/file-storage\/file\/\d+$/);
    expect(download.suggestedFilename()).toBe("big.bin");
    expect(digest(readFileSync(await download.path()))).toBe(digest(bytes));
    await client.delete((await client.listPage()).files[0].fileId);
  });

  longTest(
    "a protected upload goes on only with its own file and passphrase, and a cancelled one is discarded",
    async () => {
      const { token, client } = await newOwner();
      const page = await signedIn(token, PHONE);
      const stamped = (text) => {
        utimesSync(onDisk("notes.txt", text), 1e9, 1e9);
        return join(server.data, "notes.txt");
      };
      async function chooseAndStall(path) {
        await stallFrom(page, 0);
        const [created] = await Promise.all([page.waitForResponse("**/uploads"), page.choose(path)]);
        const uploadId = created.headers().location.split("/").at(-1);
        await page.waitForFunction((id) => Object.keys(localStorage).some((key) => key.endsWith(id)), uploadId);
        return uploadId;
      }
      await page.press("Passphrase");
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
      await page.choose(stamped("first"));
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
      expect(await textOf(client, files[0].fileId, { secret: { passphrase: "süß 100%" } })).toBe("first");
    },
  );

  test.skipIf(noBrowser || lacks("the video tests", "ffmpeg"))(
    "a token that can only read plays and seeks a protected video",
    async () => {
      const { tokenWith, client } = await newOwner();
      const path = join(server.data, "film.mp4");
      const source = "color=s=160x120:r=10:d=10,noise=alls=80:allf=t+u";
      const clip = join(server.data, "clip.mp4");
      execFileSync(
        "ffmpeg",
        `-v error -f lavfi -i ${source} -c:v libx264 -preset ultrafast -g 10 -qp 20`.split(" ").concat(clip),
      );
      execFileSync("ffmpeg", [
        "-v",
        "error",
        "-stream_loop",
        "29",
        "-i",
        clip,
        "-c",
        "copy",
        "-movflags",
        "faststart",
        path,
      ]);
      await client.upload(readFileSync(path), { name: "film.mp4", secret: { passphrase: "popcorn" } });

      const page = await signedIn(await tokenWith(["read"]));
      await page.open("film.mp4");
      expect(await page.locator(".details button").allTextContents()).toEqual(["Download"]);
      await page.enter("Passphrase", "popcorn");
      await page.press("Unlock");
      const video = page.locator("video");
      const now = () => video.evaluate((element) => element.currentTime);
      await video.evaluate((element) => element.play());
      await eventually(now).toBeGreaterThan(0);

      const startOf = (response) => Number(/^bytes (\d+)-/.exec(response.headers()["content-range"])?.[1]);
      const [response] = await Promise.all([
        page.waitForResponse((response) => startOf(response) > statSync(path).size / 2),
        video.evaluate((element) => (element.currentTime = 0.95 * element.duration)),
      ]);
      expect(response.status()).toBe(206);
      expect(startOf(response) / statSync(path).size).toBeCloseTo(0.95, 1);
      await eventually(now).toBeGreaterThan(285.1);
      await page.expectAccessible();
    },
  );

  test("a protected file opens and downloads only with its passphrase, and not after signing out", async () => {
    const { tokenWith, client } = await newOwner();
    const { fileId } = await client.upload("the plan", { name: "plan.txt", secret: { passphrase: "right" } });
    const page = await signedIn(await tokenWith(["read"]));
    await page.open("plan.txt");
    await page.enter("Passphrase", "wrong");
    await page.press("Unlock");
    await page.see("That is not the passphrase");
    await page.logged(/status of 403/);
    await page.enter("Passphrase", "right");
    await page.press("Unlock");
    await page.see("the plan");
    await page.press("Close");

    await page.press("Download plan.txt");
    await page.enter("Passphrase", "right");
    const download = await page.downloadBy(() => page.press("Unlock"));
    expect(readFileSync(await download.path(), "utf8")).toBe("the plan");

    const status = async () => (await page.request.get(`${server.api}/file/${fileId}`)).status();
    expect(await status()).toBe(200);
    await page.press("Sign out");
    await page.see("Sign in to reach your files");
    await page.expectAccessible();
    expect(await status()).toBe(401);
    expect(await page.evaluate("JSON.stringify([sessionStorage, localStorage])")).not.toContain("token");
  });

  test("a link opens in a fresh browser until it is revoked", async () => {
    const { token, client } = await newOwner();
    await client.upload("for a friend", { name: "letter.txt" });
    const page = await signedIn(token);
    await page.press("Share letter.txt");
    await page.getByLabel("Expires after").selectOption("1 hour");
    await page.press("Create link");
    await page.press("Copy the link");
    await page.see("Copied");
    const url = await page.evaluate(() => navigator.clipboard.readText());
    const [link] = await client.listLinks((await client.listPage()).files[0].fileId);
    expect((Date.parse(link.expiresAt) - Date.parse(link.createdAt)) / 3600_000).toBeCloseTo(1, 1);
    await page.expectAccessible();

    const stranger = await openPage(await newProfile(browser));
    expect((await stranger.goto(url)).status()).toBe(200);
    await stranger.see("for a friend");
    await page.press("Revoke");
    await page.see("None.");
    expect((await stranger.reload()).status()).toBe(404);
    await stranger.logged(/status of 404/);
  });

  test("names stay text, and stored HTML and SVG run no script by any route", async () => {
    const { token, client } = await newOwner();
    const name = "<img src=x onerror=alert(1)>.html";
    const script = "<script>alert(1)</script>";
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="alert(1)">${script}</svg>`;
    const files = [await client.upload(script, { name }), await client.upload(svg, { name: "logo\u202e.svg" })];
    const page = await signedIn(token);
    await eventually(page.names).toEqual(["logo\ufffd.svg", name]);
    await page.open(name);
    await page.see(script);
    await page.press("Delete");
    expect(await page.locator("dialog bdi").textContent()).toBe(name);
    await page.press("Cancel");
    await page.press("Previous file");
    await eventually(() => page.locator("dialog img").evaluate((image) => image.naturalWidth)).toBe(9);

    const headers = { Authorization: `Bearer ${token}` };
    for (const { fileId } of files) {
      const own = `${server.api}/file/${fileId}`;
      await page.request.post(`${own}/ticket`, { headers });
      const { url } = await client.createLink(fileId);
      for (const address of [own, `${own}?inline`, url, `${url}?download`]) {
        const download = await page.downloadBy(() => page.evaluate((to) => location.assign(to), address));
        expect(await download.failure()).toBeNull();
      }
    }
    // Under a type that is displayed, it is displayed as that, even though the browser has it cached as HTML.
    await client.update(files[0].fileId, { type: "text/plain" });
    await page.goto(`${server.api}/file/${files[0].fileId}?inline`);
    await page.see(script);
  });

  longTest("a damaged file is called damaged, not a format that the browser lacks", async () => {
    const { token, client } = await newOwner();
    const objects = () => filesUnder(join(server.data, STATE, "r2")).filter((path) => path.includes("blobs"));
    const before = objects();
    const { fileId } = await client.upload("not for long", { name: "lost.png" });
    const object = objects().find((path) => !before.includes(path));
    writeFileSync(object, readFileSync(object).reverse());
    const page = await signedIn(token);
    await page.open("lost.png");
    await page.see("The file is damaged");
    await page.logged(/status of 500/);
    await client.delete(fileId);
  });

  longTest("the admin makes a token, runs the upkeep, and revokes the token under its user", async () => {
    const page = await signedIn(server.adminToken, { colorScheme: "dark" });
    await page.open("Tokens");
    await page.press("New token");
    await page.enter("Name", "inbox");
    await page.getByRole("checkbox", { name: "write" }).check();
    await page.enter("Largest file, MiB", "1");
    await page.expectAccessible();
    await page.press("Create token");
    const token = await page.locator(".copyable code").textContent();
    await page.press("Done");

    const user = await signedIn(token);
    const fileOf = (name, size) => ({ name, mimeType: "", buffer: Buffer.alloc(size) });
    await user.choose([fileOf("fits.bin", 1024 ** 2), fileOf("over.bin", 1024 ** 2 + 1)]);
    await user.see("It is larger than the limit of 1.0 MiB");
    await eventually(user.names).toEqual(["fits.bin"]);

    const { files } = await clientWith(server.adminToken).status();
    await page.open("Storage");
    await page.press("Verify");
    await page.open("Files");
    await page.open("Storage");
    await page.see(new RegExp(`Finished. Checked ${files} files?, .*: none damaged`));
    await page.press("Rotate");
    await page.see(/Finished. Looked at \d+ files?: 0 moved/);
    await page.press("Sweep");
    await page.see("Finished. Ended 0 uploads");
    await page.expectAccessible();

    await page.open("Tokens");
    await page.press("Revoke inbox");
    await page.press("Revoke");
    await page.see("The token is revoked");
    await user.getByRole("searchbox").fill("fits");
    await user.see("Your token has expired or was revoked");
    await user.logged(/status of 401/);
  });
});
