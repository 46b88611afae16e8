import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { Upload } from "tus-js-client";
import { expect, test } from "vitest";
import { SharedLink } from "../../../src/client/index.ts";
import { hasPrograms } from "../programs.ts";

const AWKWARD = ["-rf", " lead and trail ", "ü😀 #?%.txt", "a\\b", "C:", 'it\'s "so"', "日本/語.txt", "x".repeat(250)];
const NAMES_IN =
  "import json, sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); print(json.dumps([z.testzip(), z.namelist()]))";

export async function runIn(world, program, ...args) {
  return (await promisify(execFile)(program, args, { cwd: world.at(), env: { ...process.env, LC_ALL: "C.UTF-8" } }))
    .stdout;
}

/** Four seconds of video at ten frames a second, with a key frame each second. */
export function makeVideo(world, ...output) {
  const source = ["-f", "lavfi", "-i", "testsrc=duration=4:size=640x360:rate=10"];
  return runIn(world, "ffmpeg", "-v", "error", ...source, "-pix_fmt", "yuv420p", "-g", "10", ...output);
}

export function programTests(world) {
  const { succeed, at } = world;
  const run = (...line) => runIn(world, ...line);
  const json = async (line, options) => JSON.parse(await succeed(`${line} --json`, options));

  test.runIf(hasPrograms("ffmpeg"))("ffmpeg plays HLS and DASH from a folder's link, also for one use", async () => {
    mkdirSync(at("film/hls"), { recursive: true });
    await makeVideo(world, "-f", "hls", "-hls_time", "1", "-hls_playlist_type", "vod", "film/hls/index.m3u8");
    await makeVideo(world, "-f", "dash", "-seg_duration", "1", "film/index.mpd");
    expect(readdirSync(at("film/hls"))).toHaveLength(5);
    await succeed("put -r film --to film/");
    const framesOf = async (input) =>
      (await run("ffmpeg", "-v", "error", "-i", input, "-f", "framemd5", "-")).match(/\w{32}$/gm);
    for (const playlist of ["hls/index.m3u8", "index.mpd"]) {
      const frames = await framesOf(at("film", playlist));
      expect(frames).toHaveLength(40);
      expect(await framesOf((await world.client.createLink("film/")).url + playlist)).toEqual(frames);
      const { url } = await world.client.createLink("film/", { maxUses: 1, password: "pw" });
      const once = url.replace("//", "//me:pw@") + playlist;
      // ffmpeg looks for DASH segments beside the address that it was given, not the one that it was sent on to.
      const visit = playlist.endsWith(".mpd") && (await new SharedLink(url, { password: "pw" }).visit());
      expect(await framesOf(visit ? visit.url + playlist : once)).toEqual(frames);
      await expect(framesOf(once)).rejects.toThrow(/404/);
    }
  });

  test.runIf(hasPrograms("unzip", "python3", "curl"))(
    "unzip and zipfile accept awkward names, and keep times",
    async () => {
      const modifiedAt = new Date("2001-02-03T04:05:07Z");
      for (const name of AWKWARD) await world.client.upload(name, { path: `odd/${name}`, modifiedAt });
      await world.client.makeFolder("odd/empty/");
      await run("curl", "-fsSOJ", `${(await succeed("share odd/")).trim()}?zip`);
      expect(await run("unzip", "-tq", "odd.zip")).toMatch(/^No errors detected/);
      const safe = AWKWARD.map((name) => name.replace(/[\\:]/, "_"));
      const [damaged, names] = JSON.parse(await run("python3", "-c", NAMES_IN, "odd.zip"));
      expect([damaged, names.toSorted()]).toEqual([null, [...safe, "empty/", "日本/"].sort()]);
      await run("unzip", "-q", "odd.zip", "-d", "out");
      expect(safe.map((name) => readFileSync(at("out", name), "utf8"))).toEqual(AWKWARD);
      expect([statSync(at("out", "-rf")).mtime, readdirSync(at("out", "empty"))]).toEqual([modifiedAt, []]);
    },
  );

  test.runIf(hasPrograms("curl"))(
    "`share` makes a drop box that curl and a tus client fill, then lists and ends it",
    async () => {
      await world.client.makeFolder("in/");
      const env = { SEEKVAULT_LINK_PASSWORD: "sésame" };
      const link = await json("share in --upload --password --max-uses 5 --max-size 1MB", { env });
      const content = randomBytes(300_000);
      writeFileSync(at("a b.bin"), content);
      await run("curl", "-fsS", "-u", ":sésame", "-T", "a b.bin", link.url);
      const headers = { Authorization: `Basic ${Buffer.from(":sésame").toString("base64")}` };
      await new Promise((onSuccess, onError) => {
        const options = { endpoint: link.url, headers, chunkSize: 200_000, metadata: { filename: "c" } };
        new Upload(content, { ...options, onSuccess, onError }).start();
      });
      expect((await world.stored()).map((stored) => stored.equals(content))).toEqual([true, true]);
      expect(await succeed("share --list")).toMatch(new RegExp(`^${link.id} .* upload,password +2/5 +in/$`, "m"));
      await succeed(`share --revoke ${link.id}`);
      expect(await json("share in/ --list")).toEqual([]);
      for (const line of ["share", "share in/ --max-size 1MB", "share 1 --upload"]) {
        expect((await world.run(line)).status, line).toBe(2);
      }
    },
  );

  test("`token create --folder` and `quota` bind a token", async () => {
    const admin = { env: { SEEKVAULT_TOKEN: world.server.adminToken } };
    const { token } = await json("token create scanner --folder /scans --scopes add", admin);
    expect(await succeed("token ls", admin)).toContain("scanner (in scans/)");
    expect(await json("quota scanner 4", admin)).toEqual({ owner: "scanner", usedBytes: 0, maxBytes: 4 });
    writeFileSync(at("three"), "123");
    const scanner = { env: { SEEKVAULT_TOKEN: token } };
    await succeed("put three", scanner);
    expect((await world.run("put three", scanner)).err).toMatch(/quota/);
    expect(await succeed("quota", scanner)).toMatch(/^ *3 B +4 B +scanner$/m);
    expect(await json("quota scanner none", admin)).toMatchObject({ usedBytes: 3, maxBytes: null });
  });
}
