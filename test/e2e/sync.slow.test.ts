import { randomBytes } from "node:crypto";
import fs, { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, inject, test } from "vitest";
import { hash, until, useCommand } from "./command-runner.ts";
import { problem } from "./proxy.ts";

const MB = 1_000_000;
const world = useCommand();
const { at, run, succeed, killAfter } = world;
const paths = async () =>
  (await Array.fromAsync(world.client.listFolder("", { recursive: true }))).map(({ path }) => path).sort();
const changes = () => world.proxy.requests.splice(0).filter(({ method }) => method !== "GET");

/** A path that ends in a slash is an empty folder. */
function make(files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(path.endsWith("/") ? at(path) : dirname(at(path)), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(at(path), content);
  }
}

/** Every name as its bytes, with each file's time and content. */
function picture(folder) {
  return readdirSync(folder, "buffer")
    .sort(Buffer.compare)
    .map((name) => {
      const path = Buffer.concat([Buffer.from(folder), Buffer.from("/"), name]);
      const stats = fs.lstatSync(path, { bigint: true });
      return [name.toString("latin1"), stats.isFile() ? [stats.mtimeMs, hash(readFileSync(path))] : picture(path)];
    });
}

const AWKWARD = [
  ...[
    "plain.txt",
    " spaces ",
    "-dash",
    "100%25 %",
    "a+b&c=d?e#f;g",
    `"quotes" 'too'`,
    "back\\slash",
    "...",
    ".hidden.",
  ],
  ...[
    "Résumé 日本語 🙂",
    "Icon\r",
    "Icon␍",
    "line\nbreak\t",
    "\u202egnp.exe",
    "CASE",
    "case",
    "2025",
    "%2e%2e",
    "x".repeat(255),
  ],
].map((name) => Buffer.from(name));
AWKWARD.push(Buffer.from("caf\xe9", "latin1"));

function makeAwkwardTree(root, count) {
  const join = (...names) => Buffer.concat(names.flatMap((name) => [Buffer.from(name), Buffer.from("/")]).slice(0, -1));
  for (let index = 0; index < count; index++) {
    const group = Math.floor(index / AWKWARD.length);
    const folder = join(root, AWKWARD.at(-1 - (group % AWKWARD.length)), `${group}`);
    mkdirSync(join(folder, "empty", AWKWARD[group % AWKWARD.length]), { recursive: true });
    const path = join(folder, AWKWARD[index % AWKWARD.length]);
    writeFileSync(path, randomBytes(index % 7 === 0 ? 0 : (index * 37) % 3000));
    const seconds = index === 1 ? "-86400.5" : String(index * 123_456.789);
    fs.utimesSync(path, seconds, seconds);
  }
}

test("an awkward tree goes up and comes down identical, and a second sync sends nothing", async () => {
  makeAwkwardTree(at("in"), inject("long") ? 5000 : 60);
  await succeed("sync in :tree/");
  await succeed("sync :tree/ out");
  expect(picture(at("out"))).toEqual(picture(at("in")));
  changes();
  const again = [
    "sync in :tree/ --delete",
    "sync :tree/ out --delete",
    "sync out :tree --delete",
    "put -r in --to tree",
  ];
  expect([await Promise.all(again.map((line) => succeed(line))), changes()]).toEqual([["", "", "", ""], []]);
});

test("a small file takes one request each way, and a change of time alone is sent", async () => {
  make({ "in/a": "one", "in/e\u0301/b": "" });
  await succeed("sync in :t/");
  expect(changes().length).toBe(2);
  await succeed("sync :t/ out");
  expect(world.proxy.requests.filter(({ url }) => url.includes("/file/")).length).toBe(2);
  fs.utimesSync(at("in/a"), 1000, 1000);
  expect(await succeed("sync in :t/ --delete --json")).toBe('{"action":"copied","path":"a"}\n');
});

test("a sync that is killed finishes when it is run again, from where it was", async () => {
  make({ "in/large": randomBytes(10 * MB), "in/small": "abc" });
  await killAfter(8 * MB, "sync in :t/");
  expect(await succeed("sync in :t/")).toBe("copied\tlarge\n");
  expect(world.proxy.sentBytes).toBeLessThan(7 * MB);
  Object.assign(world.proxy, { sentBytes: 0, receivedBytes: 0 });
  await killAfter(8 * MB, "sync :t/ out");
  expect(existsSync(at("out/large"))).toBe(false);
  expect(await succeed("sync :t/ out --delete")).toBe("copied\tlarge\n");
  expect(picture(at("out"))).toEqual(picture(at("in")));
});

test("an upload that a killed run had finished is not taken for a file that has replaced it", async () => {
  make({ "in/large": randomBytes(5 * MB) });
  const child = world.start("sync in :t/");
  world.proxy.meddle = ({ url }) => void (url.endsWith("/append") && child.kill("SIGKILL"));
  await child.exited;
  await world.client.upload("other", { path: "t/large" });
  await succeed("sync in :t/");
  expect((await world.client.info("t/large")).size).toBe(5 * MB);
});

test("a server that stays busy ends the run, and is not tried for every file", async () => {
  make(Object.fromEntries([..."abcdefgh"].map((name) => [`in/${name}`, ""])));
  world.proxy.meddle = ({ method }) => method === "PUT" && problem(503, "busy", "Busy", { "Retry-After": "3600" });
  expect([(await run("sync in :t/ --parallel 1")).status, changes().length]).toEqual([1, 4]);
});

describe("--delete", () => {
  test("makes the target like the source in both directions, but for what is excluded", async () => {
    make({ "in/a/x": "", "in/b": "", "in/gone/y": "", "in/last/z": "", "in/logs/k.tmp": "", "in/logs/old": "" });
    await succeed("sync in :t/");
    await succeed("sync :t/ out");
    fs.rmSync(at("in"), { recursive: true });
    make({ "in/a": "file now", "in/b/x": "folder now", "in/last/": "", "in/new.tmp": "" });
    changes();
    const up = "sync in :t/ --delete --exclude *.tmp";
    const foreseen = await succeed(`${up} --dry-run`);
    expect(changes()).toEqual([]);
    expect((await succeed(up)).split("\n").sort()).toEqual(foreseen.split("\n").sort());
    expect(await paths()).toEqual(["t/", "t/a", "t/b/", "t/b/x", "t/last/", "t/logs/", "t/logs/k.tmp"]);
    const trashed = (await Array.fromAsync(world.client.listTrash())).map(({ path }) => path);
    expect(trashed.sort()).toEqual(["t/a/", "t/b", "t/gone/", "t/last/z", "t/logs/old"]);

    make({ "out/mine/keep.tmp": "", "out/mine/drop": "" });
    await succeed("sync :t/ out --delete --exclude *.tmp");
    const left = ["a", "b", "b/x", "last", "logs", "logs/k.tmp", "mine", "mine/keep.tmp"];
    expect(readdirSync(at("out"), { recursive: true }).sort()).toEqual(left);
  });

  test("deletes nothing when the source is missing or empty, or has become a link", async () => {
    make({ "in/d/x": "", "empty/": "", "linked/f": "" });
    symlinkSync(at("nowhere"), at("linked/d"));
    await succeed("sync in :t/");
    await world.client.makeFolder("void/");
    const lines = ["missing :t/", "empty :t/", ":missing/ in", ":void/ in", "linked :t/"];
    const results = await Promise.all(lines.map((line) => run(`sync ${line} --delete`)));
    expect(results.map(({ status }) => status)).toEqual([1, 1, 3, 1, 0]);
    expect(results[4].err).toContain('skipped "d"');
    expect([await paths(), existsSync(at("in/d/x"))]).toEqual([["t/", "t/d/", "t/d/x", "t/f", "void/"], true]);
    await succeed("sync empty :t/ --delete --allow-empty");
    expect(await paths()).toEqual(["t/", "void/"]);
  });

  test("deletes nothing when part of the source cannot be read", async () => {
    const shut = "s".repeat(200);
    make({ [`in/${shut}/x`]: "", "in/old": "" });
    await succeed("sync in :t/");
    fs.renameSync(at("in/old"), at("in/new"));
    // Permissions would not stop a test that runs as root, but a path that is too long does.
    const deep = `${"d".repeat(99)}/`.repeat(39);
    make({ [deep]: "" });
    fs.renameSync(at("in"), at(deep, "in"));
    const { status, err } = await run(`sync ${deep}in :t/ --delete`);
    fs.renameSync(at(deep, "in"), at("in"));
    expect([status, err]).toEqual([1, expect.stringContaining(`${shut}": name too long`)]);
    expect(await paths()).toEqual(["t/", "t/new", "t/old", `t/${shut}/`, `t/${shut}/x`]);
  });

  test("carries on past a failed file, exits 1, and keeps its old copy", async () => {
    await world.client.upload("renamed", { path: "t/old" });
    make({ "in/bad": "renamed", "in/good": "" });
    world.proxy.meddle = ({ url }) => url.includes("/bad") && problem(403, "forbidden", "Not this one");
    const { status, out, err } = await run("sync in :t/ --delete --parallel 1");
    expect([status, out, await paths()]).toEqual([1, "copied\tgood\n", ["t/", "t/good", "t/old"]]);
    expect(err).toMatch(/bad: not this one.*\n.*were kept.*\n.*1 copied.* 1 failed\n$/);
  });
});

test("nothing is written outside the target, whatever its links or the server's names", async () => {
  const file = await world.client.upload("new", { path: "t/ok" });
  make({ "outside/file": "old", "out/": "" });
  symlinkSync(at("outside"), at("out/folder"));
  for (const name of ["file", "ok.seekvault-partial"]) symlinkSync(at("outside/file"), at("out", name));
  const before = picture(at("outside"));
  const names = ["../outside/a", "x/../../outside/b", `/${at("outside/c")}`, "folder/d", "folder/e/f", "file", "ok"];
  const files = names.map((name) => ({ ...file, path: `t/${name}` }));
  const body = JSON.stringify({ files, folders: [{ path: "t/folder/empty/" }, { path: "t/../made/" }], next: null });
  world.proxy.meddle = ({ url }) => url.includes("/path/") && { status: 200, body };
  const { status, out, err } = await run("sync :t/ out --delete");
  expect([status, out, err]).toEqual([1, "copied\tok\nmade\tx/\n", expect.stringContaining("8 failed")]);
  expect([picture(at("outside")), readdirSync(at())]).toEqual([before, ["out", "outside"]]);
});

test("put -r and get -r copy a tree, and get replaces nothing unasked", async () => {
  make({ "photos/a": "one", "photos/d/b": "two", "photos/empty/": "" });
  expect(await succeed("put -r photos --parallel 1")).toMatch(/^\d+\tphotos\/a\n\d+\tphotos\/d\/b\n$/);
  make({ "out/a": "mine" });
  expect(await run("get -r photos/ -o out")).toMatchObject({ status: 1, out: "out/d/b\n" });
  expect(readFileSync(at("out/a"), "utf8")).toBe("mine");
  expect(await succeed("get -r photos -o out --force")).toBe("out/a\n");
  expect(picture(at("out"))).toEqual(picture(at("photos")));
});

test("a protected tree stays protected", async () => {
  const env = { SEEKVAULT_PASSPHRASE: "ünï 100%" };
  make({ "in/a": "one" });
  await succeed("sync in :t/");
  await succeed("sync in :t/ --protect", { env });
  make({ "in/a": "changed" });
  expect([(await run("sync in :t/")).status, (await run("sync :t/ out")).status]).toEqual([1, 1]);
  await succeed("sync in :t/", { env });
  await succeed("sync :t/ out", { env });
  expect([picture(at("out")), (await world.client.info("t/a")).protected]).toEqual([picture(at("in")), true]);
});

test("a token with only `add` uploads files, trees and logs, and replaces nothing", async () => {
  const adder = async () => {
    const { token } = await world.admin.createToken({ name: "adder", owner: world.home, scopes: ["add"] });
    return { env: { SEEKVAULT_TOKEN: token, SEEKVAULT_PASSPHRASE: "p" } };
  };
  const as = await adder();
  make({ "in/a": "first", "in/large": randomBytes(5 * MB), "in/empty/": "", "app.log": "x" });
  await succeed("put -r in", as);
  await succeed("put in/a --protect", as);
  make({ "in/a": "second", "in/b": "" });
  expect(await run("put -r in --exclude large", as)).toMatchObject({
    status: 1,
    out: expect.stringMatching(/^\d+\tin\/b\n$/),
  });
  expect(await new Response(await world.client.download("in/a")).text()).toBe("first");

  for (const options of [as, as, await adder()]) {
    const follower = world.start("put --follow app.log --to logs/ --interval 0.02", options);
    await until(() => follower.seen.out).not.toBe("");
    fs.appendFileSync(at("app.log"), "y");
    follower.kill("SIGTERM");
    expect(await follower.exited).toMatchObject({ status: 0 });
  }
  const logs = (await world.client.listFolderPage("logs/")).files;
  expect(logs.map(({ size }) => size).sort()).toEqual([3, 4]);
});
