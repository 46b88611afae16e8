// Real files, opened from their links in real Chromium.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { eventually, launchBrowser, noBrowser } from "./browser.ts";
import { hasPrograms } from "./programs.ts";
import { scratchFolder, startServer } from "./server.ts";

const SOUND = ["-map", "0"];
const STILL = ["-map", "1", "-frames:v", "1"];
const FILM = ["-map", "1", "-pix_fmt", "yuv420p"];
const H264 = [...FILM, "-c:v", "libx264"];

/** An extension, how ffmpeg makes it, and the types that clients or the first release give it, beside none at all. */
const MEDIA = [
  ["mp3", SOUND, "audio/mp3", "audio/mpeg3"],
  ["flac", SOUND, "audio/x-flac"],
  ["wav", SOUND, "audio/wave", "audio/vnd.wave"],
  ["m4a", SOUND, "audio/m4a"],
  ["m4b", SOUND, "audio/x-m4b"],
  ["aac", SOUND, "audio/x-aac", "audio/vnd.dlna.adts"],
  ["ogg", SOUND, "application/ogg"],
  ["oga", SOUND],
  ["opus", SOUND, "audio/opus"],
  ["mka", SOUND],
  ["weba", [...SOUND, "-f", "webm"], "audio/webm;codecs=opus"],
  ["mp4", H264, "application/mp4"],
  ["m4v", H264],
  ["mov", H264, "video/quicktime"],
  ["f4v", H264],
  ["3gp", H264],
  ["mkv", H264, "video/mkv"],
  ["webm", [...FILM, "-c:v", "libvpx"], "video/webm;codecs=vp8,opus"],
  ["jpg", STILL, "image/jpg"],
  ["jfif", [...STILL, "-f", "mjpeg"], "image/pjpeg"],
  ["png", STILL, "image/x-png"],
  ["apng", STILL],
  ["gif", STILL],
  ["webp", STILL],
  ["avif", STILL],
  ["bmp", STILL, "image/x-ms-bmp"],
  ["ico", STILL, "image/ico"],
];
const TEXT = "txt log md csv tsv json ndjson yaml toml ini css srt vtt ass sql sh py c go rs diff".split(" ");

describe.skipIf(noBrowser || !hasPrograms("ffmpeg"))("Chromium, given a link,", () => {
  const folder = scratchFolder();
  const made = (name) => readFileSync(join(folder, name));
  let server = null;
  let browser = null;
  let page = null;

  beforeAll(async () => {
    const inputs = ["sine=d=2", "testsrc=d=2:s=64x48:r=10"].flatMap((source) => ["-f", "lavfi", "-i", source]);
    const outputs = MEDIA.flatMap(([extension, how]) => [...how, `a.${extension}`]);
    execFileSync("ffmpeg", ["-v", "error", ...inputs, ...outputs, ...SOUND, ...H264, "hls.m3u8"], { cwd: folder });
    let profile = null;
    [server, { browser, profile }] = await Promise.all([startServer(), launchBrowser()]);
    page = await profile.newPage();
  });
  afterAll(async () => {
    await Promise.all([browser?.close(), server?.remove()]);
    rmSync(folder, { recursive: true });
  });

  async function linkTo(name, body, type = "application/octet-stream") {
    const post = async (path, init) => (await fetch(server.api + path, { method: "POST", ...init })).json();
    const { fileId } = await post(`/file?name=${name}`, { body, headers: { "Content-Type": type } });
    return (await post(`/file/${fileId}/links`)).url;
  }

  const decoded = () =>
    page.evaluate(() => document.querySelector("video")?.readyState >= 2 || document.images[0]?.naturalWidth === 64);

  test.each(MEDIA.flatMap(([extension, , ...types]) => [undefined, ...types].map((type) => [extension, type])))(
    "shows or plays a .%s sent as %s",
    async (extension, type) => {
      await page.goto(await linkTo(`a.${extension}`, made(`a.${extension}`), type));
      await eventually(decoded).toBe(true);
    },
  );

  test("plays an HLS playlist", async () => {
    const segment = await linkTo("hls0.ts", made("hls0.ts"));
    await page.goto(await linkTo("hls.m3u8", String(made("hls.m3u8")).replace("hls0.ts", segment)));
    await eventually(decoded).toBe(true);
  });

  test.each([
    ...TEXT.map((extension) => [extension, "utf8"]),
    ["txt", "latin1"],
    ["csv", "latin1"],
    ["txt", "utf16le"],
  ])("shows a .%s in %s as text", async (extension, encoding) => {
    const text = '"Köln <b>"';
    await page.goto(
      await linkTo(`a.${extension}`, Buffer.from(encoding === "utf16le" ? `\ufeff${text}` : text, encoding)),
    );
    expect(await page.locator("pre").textContent()).toBe(text);
  });

  test("shows a page if the link is dead", async () => {
    const response = await page.goto(`${server.url}/s/${"0".repeat(48)}/a.txt`);
    expect([response.status(), await page.getByRole("heading").count()]).toEqual([404, 1]);
  });
});
