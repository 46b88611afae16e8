import { createCipheriv, randomBytes } from "node:crypto";
import fs, { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hash, until, useCommand } from "./command-runner.ts";
import { firstOf, problem } from "./proxy.ts";

const MB = 1_000_000;
const data = randomBytes(8 * MB);
const world = useCommand();
const { at, start, run, succeed, killAfter, stored } = world;
const hashes = async (options) => (await stored(options)).map(hash);
const texts = async () => (await stored()).map(String);
const notes = () => readdirSync(join(world.home, ".local/state/seekvault"));
const lastUpload = () =>
  world.proxy.requests
    .findLast(({ method }) => method === "PATCH")
    .url.split("/")
    .at(-1);
const untilKept = () => until(async () => (await world.client.uploadState(lastUpload())).offset).toBeGreaterThan(0);

test("put and get go through a proxy that keeps dropping connections", async () => {
  writeFileSync(at("in"), data);
  world.proxy.dropEveryBytes = 3 * MB;
  const { fileId } = JSON.parse(await succeed("put in --json"));
  await succeed(`get ${fileId} -o out`);
  expect([hash(readFileSync(at("out"))), await hashes()]).toEqual([hash(data), [hash(data)]]);
  expect(world.proxy.drops).toBeGreaterThan(3);
  expect([readdirSync(at()), notes()]).toEqual([["in", "out"], []]);
});

describe("put", () => {
  test("after a kill sends only the rest, and no finished file again", async () => {
    writeFileSync(at("first"), "one");
    writeFileSync(at("in"), data);
    await killAfter(7 * MB, "put first in --parallel 1");
    await untilKept();
    expect(await succeed("put first in --parallel 1")).toMatch(/^\d+\tfirst\n\d+\tin\n$/);
    expect(world.proxy.sentBytes).toBeLessThan(data.length);
    expect(await hashes()).toEqual([hash("one"), hash(data)]);
    expect(notes()).toEqual([]);
  });

  test("after a kill starts again if the file changed, even with its size and time kept", async () => {
    const write = (bytes) => [writeFileSync(at("in"), bytes), fs.utimesSync(at("in"), 1000, 1000)];
    write(data.subarray(0, 4 * MB));
    await killAfter(3 * MB, "put in");
    const abandoned = lastUpload();
    write(data.subarray(4 * MB));
    await succeed("put in");
    expect(await hashes()).toEqual([hash(data.subarray(4 * MB))]);
    await expect(world.client.uploadState(abandoned)).rejects.toMatchObject({ code: "not_found" });
  });

  test("sends a growing file up to its first size, and refuses one that shrinks", async () => {
    writeFileSync(at("grows"), "abc");
    writeFileSync(at("shrinks"), "abcdef");
    const changes = [() => appendFileSync(at("grows"), "def"), () => fs.truncateSync(at("shrinks"), 2)];
    world.proxy.meddle = ({ url }) => void (url.endsWith("/uploads") && changes.shift()());
    const { status, err } = await run("put grows shrinks --parallel 1");
    expect([status, await texts()]).toEqual([1, ["abc"]]);
    expect(err).toMatch(/^seekvault: "shrinks" shrank .*\n$/);
  });

  test("--from stores the plaintext, and never mixes two keys' or keeps a forged file's", async () => {
    const [key, iv, plaintext] = [randomBytes(32), randomBytes(16), data.subarray(0, 4 * MB)];
    writeFileSync(at("in.enc"), createCipheriv("aes-256-ctr", key, iv).update(plaintext));
    const line = `put in.enc --from ctr --iv ${iv.toString("hex")} --protect`;
    const env = { SEEKVAULT_KEY: key.toString("hex"), SEEKVAULT_NEW_PASSPHRASE: "new" };
    await killAfter(3 * MB, line, { env: { ...env, SEEKVAULT_KEY: "00".repeat(32) } });
    await untilKept();
    expect(await succeed(line, { env })).toMatch(/^\d+\tin\n$/);
    expect((await run(`put in.enc --from gcm --iv ${"00".repeat(12)}`, { env })).status).toBe(1);
    expect(await hashes({ secret: { passphrase: "new" } })).toEqual([hash(plaintext)]);
  });
});

describe("get", () => {
  test("resumes, and starts again if the file or the partial one changed", async () => {
    const { fileId } = await world.client.upload(data);
    async function interrupt() {
      world.proxy.dropEveryBytes = 6 * MB;
      const { drops } = Object.assign(world.proxy, { sentBytes: 0, receivedBytes: 0 });
      world.proxy.meddle = () => (world.proxy.drops > drops ? problem(500, "internal_error", "No") : undefined);
      expect((await run(`get ${fileId} -f -o out --parallel 1`)).status).toBe(1);
      Object.assign(world.proxy, { dropEveryBytes: Infinity, receivedBytes: 0, meddle() {} });
    }
    async function finish(content) {
      await succeed(`get ${fileId} -f -o out`);
      expect([readdirSync(at()), hash(readFileSync(at("out")))]).toEqual([["out"], hash(content)]);
      return world.proxy.receivedBytes;
    }

    await interrupt();
    expect(readdirSync(at())).toEqual(["out.seekvault-partial"]);
    expect(await finish(data)).toBeLessThan(data.length);
    await interrupt();
    fs.truncateSync(at("out.seekvault-partial"), 10);
    await finish(data);
    await interrupt();
    await world.client.append(fileId, "more");
    await finish(Buffer.concat([data, Buffer.from("more")]));
  });

  test("keeps a stored name inside the folder, and replaces nothing unasked", async () => {
    const { fileId } = await world.client.upload("new", { name: "../escape" });
    writeFileSync(at("../target"), "old");
    fs.symlinkSync(at("../target"), at("_._escape"));
    expect(await run(`get ${fileId}`)).toMatchObject({ status: 1, err: expect.stringContaining("give --force") });
    expect(await succeed(`get ${fileId} --force`)).toBe("_._escape\n");
    expect([readFileSync(at("_._escape"), "utf8"), readFileSync(at("../target"), "utf8")]).toEqual(["new", "old"]);
  });
});

test("cat gives ranges, follows, and is quiet on a closed pipe", async () => {
  const { fileId } = await world.client.upload("0123456789");
  const follower = start(`cat ${fileId} --range -3 --follow --interval 0.02`);
  expect(await succeed(`cat ${fileId} --range 2-4`)).toBe("234");
  await until(() => follower.seen.out).toBe("789");
  await world.client.append(fileId, "ab");
  await until(() => follower.seen.out).toBe("789ab");
  follower.stdout.destroy();
  await world.client.append(fileId, "cd");
  expect(await follower.exited).toMatchObject({ status: 141, err: "" });
});

describe("put --follow", () => {
  const FOLLOW = "put --follow app.log --interval 0.02";
  const log = (text) => appendFileSync(at("app.log"), text);

  test("leaves no gap or repeat across drops, lost answers and a kill", async () => {
    log(data.subarray(0, 4 * MB));
    world.proxy.dropEveryBytes = 2 * MB;
    world.proxy.meddle = firstOf(/append\?offset/, "lose the answer", "lose the request");
    await killAfter(3 * MB, FOLLOW);
    log("while it was down");
    const follower = start(FOLLOW);
    await until(() => follower.seen.out).not.toBe("");
    log("just before the end");
    follower.kill("SIGTERM");
    expect((await follower.exited).status).toBe(0);
    expect(await hashes()).toEqual([hash(readFileSync(at("app.log")))]);
  });

  test("starts a new file for each rotation, and first sends what the old log still had", async () => {
    const rotations = {
      rename: (to) => fs.renameSync(at("app.log"), at(to)),
      copy: (to) => [fs.copyFileSync(at("app.log"), at(to)), fs.truncateSync(at("app.log"))],
    };
    const logs = ["first,"];
    log(logs[0]);
    let follower = start(FOLLOW);
    for (const step of ["rename", "copy", "rename while down", "copy while down"]) {
      await until(texts).toEqual(logs);
      if (step.endsWith("down")) await (follower.kill("SIGKILL") && follower.exited);
      log("its last line");
      logs[logs.length - 1] += "its last line";
      rotations[step.split(" ")[0]](`app.log.${logs.length}`);
      // Longer than the log before, so that the size alone does not give the truncation away.
      logs.push(`after the ${step},`.repeat(logs.length * 2));
      log(logs.at(-1));
      if (step.endsWith("down")) follower = start(FOLLOW);
    }
    await until(texts).toEqual(logs);
  });

  test("sends the log to a new file when the stored one is changed or deleted", async () => {
    log("a");
    const follower = start(FOLLOW);
    await until(texts).toEqual(["a"]);
    const newest = async () => (await world.client.listPage({ order: "desc" })).files[0].fileId;
    await world.client.append(await newest(), "x");
    log("b");
    await until(texts).toEqual(["ax", "ab"]);
    await world.client.delete(await newest());
    log("c");
    await until(texts).toEqual(["ax", "abc"]);
    await until(() => follower.seen.err).toMatch(/changed by something else.*\n.*has been deleted/);
  });
});
