import { execFileSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesUnder, STATE } from "../../../src/cli/serve/data-folder.ts";
import { eventually, lacks } from "../browser.ts";
import { newOwner, server, signedIn, textOf } from "./setting.ts";

const noFfmpeg = lacks("the video tests", "ffmpeg");

function made(name, options) {
  execFileSync("ffmpeg", [..."-v error -y -f lavfi -i".split(" "), ...options.split(" "), join(server.data, name)]);
  return readFileSync(join(server.data, name));
}
const widthIn = (page) => () => page.locator("dialog img").evaluate((image) => image.naturalWidth);

test.skipIf(noFfmpeg)("a token that can only read plays and seeks a protected video", async () => {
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
  expect(await page.locator(".details .buttons button").allTextContents()).toEqual(["Download"]);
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
});

test.skipIf(noFfmpeg)("a video shows the subtitles beside it, and the folder's next track follows", async () => {
  const [film, song] = [made("short.webm", "color=s=64x48:r=5:d=2"), made("song.wav", "sine=d=0.2")];
  const { token, client } = await newOwner({
    "films/a.webm": film,
    "films/a.de.srt": Buffer.from("1\r\n00:00:00,000 --> 00:00:02,000\r\n{\\an8}Grüße, Köln\r\n", "latin1"),
    "films/a.en.vtt": "WEBVTT\n\n00:00.000 --> 00:02.000\nHello\n",
    "films/ab.srt": "",
    "a.fr.srt": "",
    "songs/1.wav": song,
    "songs/2 notes.txt": "",
    "songs/3.wav": song,
  });
  const page = await signedIn(token, { hash: "#files/films/" });
  const tracks = () =>
    page
      .locator("video")
      .evaluate((video) => [...video.textTracks].map(({ label, mode, cues }) => [label, mode, cues?.[0]?.text]).sort());
  const expected = [
    ["de", "showing", "Grüße, Köln"],
    ["en", "disabled", undefined],
  ];
  await page.open("a.webm");
  await eventually(tracks).toEqual(expected);
  await page.goto(`${server.url}#files?q=webm`);
  await page.getByRole("dialog").waitFor({ state: "detached" });
  // This time the subtitles that are to be shown arrive last.
  const { fileId } = await client.info("films/a.de.srt");
  await page.route(`**/file/${fileId}`, (route) => setTimeout(() => route.continue(), 500));
  await page.open("a.webm");
  await eventually(tracks).toEqual(expected);

  await page.goto(`${server.url}#files/songs/`);
  await page.open("1.wav");
  await page.locator("audio").evaluate((audio) => audio.play());
  await eventually(() => page.locator('audio[aria-label="3.wav"]').evaluate((audio) => audio.ended)).toBe(true);
});

test("source code and Windows-1252 preview as text, and a sealed file does not preview", async () => {
  const { token, client } = await newOwner({
    "a.rs": "fn main() {}",
    "b.ts": "let b: number;",
    "c.txt": Buffer.from("Köln", "latin1"),
    Makefile: "all: b",
  });
  await client.upload("noise", { path: "sent.txt", type: "application/vnd.seekvault.sealed" });
  const page = await signedIn(token);
  await page.row("sent.txt").getByText("end to end").waitFor();
  for (const [name, text] of [
    ["a.rs", "fn main() {}"],
    ["b.ts", "let b: number;"],
    ["c.txt", "Köln"],
    ["Makefile", "all: b"],
    ["sent.txt", "Encrypted end to end"],
  ]) {
    await page.open(name);
    await page.see(text);
    await page.press("Close");
  }
});

test("earlier versions are previewed, downloaded and restored", async () => {
  const svg = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="9"/>`;
  const { token, client } = await newOwner({ "plan.txt": "the first plan", "sign.svg": svg(11) });
  await client.upload("the second plan", { path: "plan.txt" });
  await client.upload(svg(22), { path: "sign.svg" });
  const page = await signedIn(token);
  const earlier = () => page.getByRole("button", { name: "Version 1" }).click();
  await page.open("plan.txt");
  await page.see("the second plan");
  await earlier();
  await page.see("the first plan");
  await page.expectAccessible();
  const download = await page.downloadBy(() => page.press("Download this version"));
  expect([download.suggestedFilename(), readFileSync(await download.path(), "utf8")]).toEqual([
    "plan.txt",
    "the first plan",
  ]);
  await page.press("Restore");
  await page.getByRole("button", { name: "Version 2" }).waitFor();
  await page.see("the first plan");
  expect(await textOf(client, "plan.txt")).toBe("the first plan");

  await page.press("Next file");
  await eventually(widthIn(page)).toBe(22);
  await earlier();
  await eventually(widthIn(page)).toBe(11);
});

test.skipIf(noFfmpeg)(
  "the grid fetches only the pictures in view, once each, shrinks them, and writes nothing",
  async () => {
    const { token, client } = await newOwner({
      "0/0/a.jpg": made("photo.jpg", "testsrc=s=1600x1200:d=1 -frames:v 1"),
      "elsewhere/": "",
    });
    for (let number = 10; number < 70; number++) await client.copy("0/0/a.jpg", `photos/${number}.jpg`);
    const page = await signedIn(token, { hash: "#files/elsewhere/" });
    await page.press("Show as a grid");
    const requests = [];
    page.on(
      "request",
      (request) => request.url().includes("/file/") && requests.push(`${request.method()} ${request.url()}`),
    );
    await page.goto(`${server.url}#files/photos/`);
    const heightOf = (name) =>
      page
        .row(name)
        .locator("img")
        .evaluate((image) => image.naturalHeight);
    await eventually(() => heightOf("10.jpg")).toBe(320);
    await eventually(() => page.locator(".item .emblem").count()).toBe(0);
    await page.expectAccessible();
    expect(requests.length).toBeLessThan(30);
    expect(new Set(requests).size).toBe(requests.length);

    await page.keys("ArrowDown", "ArrowRight");
    await eventually(page.selected).toEqual(["11.jpg"]);
    await page.keys("End");
    await eventually(() => heightOf("69.jpg")).toBe(320);
    expect(await page.locator(".item img").count()).toBeLessThan(30);
    await page.keys("Home");
    await eventually(() => heightOf("12.jpg")).toBe(320);
    expect(requests.filter((line) => line === requests[2])).toHaveLength(1);
    expect(requests.filter((line) => !line.startsWith("GET "))).toEqual([]);
  },
);

test("a damaged file is called damaged, not a format that the browser lacks", async () => {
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

test("deleting the open file goes on to the next, and Undo works from there", async () => {
  const { token } = await newOwner({ "a.txt": "first", "b.txt": "second" });
  const page = await signedIn(token);
  await page.open("a.txt");
  await page.see("first");
  await page.keys("Delete");
  await page.see("second");
  await page.press("Undo");
  await page.see("Restored “a.txt”");
  await eventually(page.names).toEqual(["a.txt", "b.txt"]);
  await page.press("Previous file");
  await page.see("first");
});
