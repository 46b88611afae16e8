// End-to-end links in Chromium. Every byte that any party sends or receives passes a recorder.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { filesUnder } from "../../src/cli/serve/data-folder.ts";
import { SeekvaultClient, sendSealed } from "../../src/client/index.ts";
import { sealedLink } from "../../src/client/sealed/link.ts";
import { eventually, launchBrowser, newProfile, noBrowser, openPage } from "./browser.ts";
import { hash, useCommand } from "./command-runner.ts";
import { hasPrograms } from "./programs.ts";

const VIDEO_BYTES = 100e6;
/** What starting and seeking fetch does not grow with the video. This is 5% of one of 500 MB. */
const FETCHED_BYTES = 25e6;

async function startRecorder(port) {
  const directions = [];
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      const chunks = [];
      directions.push(chunks);
      from
        .on("data", (chunk) => chunks.push(chunk))
        .on("error", () => to.destroy())
        .pipe(to);
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    heard: () => directions.map((chunks) => Buffer.concat(chunks)),
  };
}

describe.skipIf(noBrowser)("in a browser", () => {
  const world = useCommand();
  const chromium = {};
  beforeAll(async () => Object.assign(chromium, await launchBrowser()));
  afterAll(() => chromium.browser?.close());

  const clientAt = (url) => new SeekvaultClient({ url, token: world.token });
  const send = async (content, options) => (await sendSealed(clientAt(world.proxy.url), content, options)).url;
  async function visit(link, profile = chromium.profile) {
    const page = await openPage(profile);
    await page.goto(link);
    return page;
  }
  async function saved(page) {
    const download = await page.downloadBy(() => page.press("Download"));
    return [download.suggestedFilename(), hash(readFileSync(await download.path()))];
  }

  test("page to command and command to page, and neither the wire nor the disk has a key, a name or a plain byte", async () => {
    const recorder = await startRecorder(world.server.port);
    const marker = randomBytes(12).toString("hex");
    const content = Buffer.from(`${marker} is the plain text\n`.repeat(20_000));
    const name = `name-${randomBytes(6).toString("hex")}.txt`;
    writeFileSync(world.at(name), content);

    const sender = await visit(recorder.url);
    await sender.press("New");
    await sender.getByRole("menuitem", { name: "Send end to end" }).click();
    await sender.getByLabel("File", { exact: true }).setInputFiles(world.at(name));
    await sender.expectAccessible();
    await sender.press("Encrypt and send");
    await sender.see("This link is the only key");
    const fromPage = await sender.locator(".copyable code").textContent();
    await sender.press("Close");
    await sender.locator(".badge", { hasText: "end to end" }).waitFor();
    await world.succeed(["receive", fromPage, "-o", "back"]);
    expect(hash(readFileSync(world.at("back")))).toBe(hash(content));

    const fromCommand = (await world.succeed(["send", name], { env: { SEEKVAULT_URL: recorder.url } })).trim();
    const recipient = await visit(fromCommand);
    await recipient.see(`${marker} is the plain text`);
    await recipient.expectAccessible();
    expect(await saved(recipient)).toEqual([name, hash(content)]);

    const keys = [fromPage, fromCommand].map((link) => Buffer.from(link.split("#")[1], "hex"));
    const secrets = [...keys, Buffer.from(name), Buffer.from(marker)];
    const forms = secrets.flatMap((secret) => [secret, secret.toString("hex"), secret.toString("base64").slice(0, 16)]);
    const heard = recorder.heard();
    const places = [
      ...heard,
      Buffer.from(world.server.log()),
      ...filesUnder(world.server.data).map((path) => readFileSync(path)),
    ];
    expect(forms.filter((form) => places.some((place) => place.includes(form)))).toEqual([]);
    // The recorder did hear both uploads and both downloads.
    expect(heard.filter((bytes) => bytes.includes("SEEKSEAL")).length).toBeGreaterThanOrEqual(4);
  });

  test.skipIf(!hasPrograms("ffmpeg"))(
    "a video starts and seeks on a small part of it, after a reload and a stopped worker too",
    async () => {
      const make = (line) => execFileSync("ffmpeg", ["-v", "error", ...line.split(" ")], { cwd: world.at() });
      make(
        "-f lavfi -i nullsrc=s=320x240:r=25:d=1,format=gray,noise=alls=100:allf=t -c:v libx264 -preset ultrafast -pix_fmt yuv420p -g 25 -b:v 8M -maxrate 8M -bufsize 2M second.mp4",
      );
      const loops = Math.ceil(VIDEO_BYTES / statSync(world.at("second.mp4")).size);
      make(`-stream_loop ${loops} -i second.mp4 -c copy film.mp4`);
      const link = (await world.succeed("send film.mp4 --max-uses 1")).trim();

      const profile = await newProfile(chromium.browser);
      world.proxy.receivedBytes = 0;
      const page = await visit(link, profile);
      const playFrom = (share) =>
        page.locator("video").evaluate(async (video, share) => {
          video.muted = true;
          await video.play();
          const start = Math.floor(share * (video.duration - 2));
          video.currentTime = start;
          while (video.currentTime < start + 0.3 && !video.error) await new Promise((next) => setTimeout(next, 50));
          video.pause();
          return video.error?.message ?? video.videoWidth;
        }, share);
      await page.press("Open");
      expect([await playFrom(0), await playFrom(1)]).toEqual([320, 320]);
      expect(world.proxy.receivedBytes).toBeLessThan(FETCHED_BYTES);

      const devtools = await profile.newCDPSession(page);
      await devtools.send("ServiceWorker.enable");
      await devtools.send("ServiceWorker.stopAllWorkers");
      expect(await playFrom(0.5)).toBe(320);
      await page.reload();
      expect(await playFrom(0.7)).toBe(320);
      // A forced reload goes past the worker.
      await Promise.all([page.waitForEvent("load"), devtools.send("Page.reload", { ignoreCache: true })]);
      expect([await playFrom(0.3), await page.locator("video").getAttribute("src")]).toEqual([
        320,
        expect.stringContaining("/e/show/"),
      ]);
    },
  );

  test("nothing that a sender names a page or a picture runs", async () => {
    const script = "<script>alert(1)</script>";
    const page = await visit(
      await send(`<h1>Hello</h1>${script}`, { name: `<img src=x>\u202elmth.exe`, type: "text/html" }),
    );
    await page.see(`<h1>Hello</h1>${script}`);
    await page.see("<img src=x>\ufffdlmth.exe");

    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">${script}</svg>`;
    await page.goto(await send(svg, { name: "a.svg", type: "image/svg+xml" }));
    const picture = page.locator(".stage img");
    await eventually(() => picture.evaluate((image) => image.naturalWidth)).toBe(9);
    const tab = await openPage(chromium.profile);
    const address = await picture.getAttribute("src");
    expect((await tab.downloadBy(() => tab.goto(address).catch(() => {}))).suggestedFilename()).toBe("a.svg");
  });

  test("a link that lost its key, and a file that was changed or cut, each say so and save nothing", async () => {
    const client = clientAt(world.proxy.url);
    const { url, file } = await sendSealed(client, randomBytes(300_000));
    const page = await visit(url.slice(0, -3));
    await page.see("it has 61 characters");
    await page.goto(url);
    await page.see("No preview for this type");

    const sound = await new Response(await client.download(file.fileId)).bytes();
    async function linkTo(bytes) {
      const link = await client.createLink((await client.upload(bytes)).fileId);
      return sealedLink(link.url, Buffer.from(url.split("#")[1], "hex"));
    }
    await page.goto(await linkTo(sound.subarray(0, 200_000)));
    await page.see("changed or cut short");
    await page.goto(await linkTo(sound.with(150_000, sound[150_000] ^ 1)));
    const download = await page.downloadBy(() => page.press("Download"));
    await page.see("changed or cut short");
    expect(await download.failure()).not.toBe(null);
  });

  test("with no service worker it decrypts in memory, behind the link's password", async () => {
    const profile = await newProfile(chromium.browser);
    await profile.addInitScript(() => delete Navigator.prototype.serviceWorker);
    const png = Buffer.from(
      "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg==",
      "base64",
    );
    const page = await visit(await send(png, { name: "dot.png", type: "image/png", password: "sesame" }), profile);
    await page.enter("Password", "sesame");
    await page.press("Continue");
    await page.logged(/401/);
    await eventually(() => page.locator(".stage img[src^='blob:']").evaluate((image) => image.naturalWidth)).toBe(1);
    expect(await saved(page)).toEqual(["dot.png", hash(png)]);
  });
});
