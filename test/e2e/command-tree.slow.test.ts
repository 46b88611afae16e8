import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { SeekvaultClient } from "../../src/client/index.ts";
import { hash, until, useCommand } from "./command-runner.ts";
import { firstOf, problem, startProxy } from "./proxy.ts";
import { BIN } from "./server.ts";

const MIB = 1024 * 1024;
const world = useCommand();
const { at, run, succeed } = world;
const store = (...paths) => Promise.all(paths.map((path) => world.client.upload(path, { path })));
const textAt = async (path, options) => new Response(await world.client.download(path, options)).text();
const proxied = () => new SeekvaultClient({ url: world.proxy.url, token: world.token });

async function files() {
  const entries = await Array.fromAsync(world.client.listFolder("", { recursive: true, limit: 3 }));
  return entries.filter((entry) => "fileId" in entry).map(({ path }) => path);
}

describe("the command", () => {
  test("replaces a path, and reads and restores its versions", async () => {
    await succeed("put - --to 2025", { input: "first" });
    await succeed("put - --to /2025", { input: "second" });
    const [version, size] = (await succeed("versions /2025")).split("\t");
    const reads = ["cat /2025", `cat /2025 --version ${version}`, `get /2025 --version ${version}`, "info /2025"];
    const [now, before, , info] = await Promise.all(reads.map((line) => succeed(line)));
    expect([size, now, before, readFileSync(at("2025"), "utf8")]).toEqual(["5", "second", "first", "first"]);
    expect(info).toMatch(/^Path +2025$/m);
    await succeed(`restore /2025 --version ${version}`);
    expect(await textAt("2025")).toBe("first");
  });

  test("moves and copies as a shell does", async () => {
    const [a] = await store("a", "b", "d/c");
    await succeed("mkdir box/empty");
    await succeed(`cp ${a.fileId} d box`);
    await succeed("mv d e");
    await succeed("mv a new/");
    expect((await run("mv b e/c")).status).toBe(1);
    await succeed("mv b e/c --force");
    expect([await files(), await textAt("e/c")]).toEqual([["box/a", "box/d/c", "e/c", "new/a"], "b"]);
    expect((await world.client.info("new/a")).fileId).toBe(a.fileId);
    expect(await succeed("ls --folder box --sort name")).toMatch(
      /^\t\t\tbox\/d\/\n\t\t\tbox\/empty\/\n\d+\t1\t.*\tbox\/a\n$/,
    );
  });

  test("sends paths to the trash and brings them back", async () => {
    await store("a", "b", "d/c");
    const refused = await Promise.all(
      [
        ["rm", "d"],
        ["rm", "/"],
        ["rm", ""],
        ["get", "d"],
      ].map((line) => run(line)),
    );
    expect(refused.map(({ status }) => status)).toEqual([1, 2, 2, 1]);
    expect(refused[3].err).toContain("is a folder; give -r");
    await succeed("rm a b d/");
    expect(JSON.parse(await succeed("trash --json")).map(({ path }) => path)).toEqual(["d/", "b", "a"]);
    await Promise.all(["restore d", "restore a --to x/", "trash rm b"].map((line) => succeed(line)));
    expect([await files(), await succeed("trash")]).toEqual([["d/c", "x/a"], ""]);
    await succeed("rm -r d");
    await succeed("trash empty");
    expect((await run("restore d")).status).toBe(3);
  });

  test("says when put leaves folders out, and never lets one file replace another of the same run", async () => {
    for (const folder of ["x", "y"]) {
      mkdirSync(at(folder));
      writeFileSync(at(folder, "a"), folder);
    }
    const [flat, clashing] = await Promise.all([run("put x/a y/a"), run("put x/a y/a --to in/")]);
    expect([flat.status, flat.err]).toEqual([0, expect.stringContaining("`put -r FOLDER` keeps the paths")]);
    expect([clashing.status, (await files()).length]).toEqual([2, 2]);
  });

  test("takes names from the shell that are not text", async () => {
    const script = String.raw`set -e; a=$(printf 'caf\351') b=$(printf 'caf\350')
      printf 1 >$a; printf 2 >$b; printf 3 >"$(printf 'Icon\r')"; "$@" put *
      mkdir "$a.d"; "$@" get Icon␍ -o "$a.d/new"; test -s "$a.d/new"`;
    const env = {
      PATH: process.env.PATH,
      HOME: world.home,
      SEEKVAULT_URL: world.server.url,
      SEEKVAULT_TOKEN: world.token,
    };
    await promisify(execFile)("/bin/sh", ["-c", script, "sh", process.execPath, BIN], { cwd: at(), env });
    expect(await Promise.all(["caf‛E9", "caf‛E8", "Icon␍"].map((path) => textAt(path)))).toEqual(["1", "2", "3"]);
  });

  test("follows a file across its replacement", async () => {
    await store("long name");
    const follower = world.start(["cat", "long name", "--follow", "--interval", "0.02"]);
    await until(() => follower.seen.out).toBe("long name");
    await world.client.upload("!", { path: "long name" });
    await until(() => follower.seen.out).toBe("long name!");
  });

  test("is quiet when nobody reads its help", async () => {
    const child = world.start("put --help");
    child.stdout.destroy();
    expect(await child.exited).toMatchObject({ status: 141, err: "" });
  });
});

describe("through a proxy", () => {
  /** Only the proxy knows this name, and it takes every request to the test's server. */
  const using = (proxy, url = "http://vault.test/vault") => ({
    env: { SEEKVAULT_URL: url, HTTP_PROXY: proxy, HTTPS_PROXY: proxy },
  });

  test("the command keeps the address that it was given", async () => {
    const data = randomBytes(5 * MIB);
    writeFileSync(at("in"), data);
    world.proxy.meddle = (request) => {
      request.url = request.url.replace("http://vault.test/vault", "");
      request.headers.host = `127.0.0.1:${world.server.port}`;
    };
    const options = using(world.proxy.url.replace("//", "//me:pass@"));
    const { fileId } = JSON.parse(await succeed("put in --json", options));
    await succeed("get in -o out", options);
    expect(await succeed(`share ${fileId}`, options)).toMatch(/^http:\/\/vault\.test\/vault\/s\//);
    expect(hash(readFileSync(at("out")))).toBe(hash(data));
    expect(world.proxy.requests.filter(({ url }) => !url.startsWith("http://vault.test/vault/"))).toEqual([]);
    expect(world.proxy.requests[0].headers["proxy-authorization"]).toBe(`Basic ${btoa("me:pass")}`);
  });

  test("the proxy gets the blame when it is at fault", async () => {
    const gone = await startProxy(world.server.port);
    await gone.close();
    const strict = createServer((_, response) => response.writeHead(407).end());
    strict.on("connect", (_, socket) => socket.end("HTTP/1.1 403 Forbidden\r\n\r\n"));
    await once(strict.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => strict.close());
    const url = `http://127.0.0.1:${strict.address().port}`;
    const tries = [using(gone.url.replace("//", "//me:pass@")), using(url), using(url, "https://vault.test")];
    expect((await Promise.all(tries.map((options) => run("ls", options)))).map(({ err }) => err)).toEqual([
      `seekvault: cannot connect to the proxy at ${gone.url} (ECONNREFUSED); check HTTP_PROXY and NO_PROXY\n`,
      `seekvault: the proxy at ${url} answered 407 for http://vault.test; put its user and password in HTTP_PROXY\n`,
      `seekvault: the proxy at ${url} answered 403 for https://vault.test; check HTTPS_PROXY and NO_PROXY\n`,
    ]);
  });
});

describe("the client", () => {
  test.each(["lose the answer", "lose the request"])(
    "does each change once when the network does: %s",
    async (loss) => {
      const client = proxied();
      const despiteLoss = (work) => {
        world.proxy.meddle = firstOf(/^(PUT|POST|DELETE)/, loss);
        return work();
      };
      await despiteLoss(() => client.upload("one", { path: "a", overwrite: false }));
      await despiteLoss(() => client.copy("a", "b"));
      expect(await despiteLoss(() => client.move("b", "c"))).toMatchObject({ path: "c" });
      const { trashId } = await despiteLoss(() => client.trash("a"));
      expect(await files()).toEqual(["c"]);
      await client.restore(trashId);
      await expect(despiteLoss(() => client.upload("two", { path: "a", overwrite: false }))).rejects.toMatchObject({
        code: "precondition_failed",
      });
      await expect(despiteLoss(() => client.copy("a", "c"))).rejects.toMatchObject({ code: "path_taken" });
      expect([await files(), await textAt("a")]).toEqual([["a", "c"], "one"]);
    },
  );

  test("keeps a path, a time and conditions on an upload by tus, whose requests start small and grow", async () => {
    const options = { path: "d/é #1", modifiedAt: "2001-02-03T04:05:06.789Z" };
    await store(options.path);
    const { etag } = await world.client.open(options.path);
    expect(await proxied().upload(randomBytes(13 * MIB), { ...options, ifMatch: etag })).toMatchObject(options);
    const patches = world.proxy.requests.filter(({ method }) => method === "PATCH");
    expect(patches.map(({ headers }) => headers["content-length"] / MIB)).toEqual([4, 8, 1]);
    for (const condition of [{ ifMatch: etag }, { overwrite: false }]) {
      const refused = world.client.upload(new Blob(["x"]).stream(), { ...options, ...condition });
      await expect(refused).rejects.toMatchObject({ code: "precondition_failed" });
    }
  });

  test("does not wait for a file to get out of a folder's way", async () => {
    await store("a");
    const hasty = new SeekvaultClient({
      url: world.server.url,
      token: world.token,
      onRetry: () => expect.fail("waited"),
    });
    await expect(hasty.upload(new Blob(["x"]).stream(), { path: "a/b" })).rejects.toThrow("stands where a folder");
  });

  test.each(["BBBB", "B", "BBBBBBBB"])("never mixes a file with %j, which replaced it", async (content) => {
    await world.client.upload("aaaa", { path: "f" });
    const file = await world.client.open("f");
    await world.client.upload(content, { path: "f" });
    await expect(new Response(file.stream({ start: 2 })).text()).rejects.toMatchObject({ code: "content_changed" });
  });

  test("copies piece by piece what is too large for one request", async () => {
    await store("from/a", "from/d/b", "to/old");
    await world.client.makeFolder("from/empty");
    const tooLarge = problem(413, "operation_too_large", "Too much");
    world.proxy.meddle = firstOf(/copy/, tooLarge, undefined, undefined, tooLarge);
    await proxied().copy("from/", "to/", { overwrite: true });
    expect(await files()).toEqual(["from/a", "from/d/b", "to/a", "to/d/b"]);
    expect(await world.client.find("to/empty")).toEqual({ path: "to/empty/", name: "empty" });
    const [original, copy] = await Promise.all(["from/a", "to/a"].map((path) => world.client.info(path)));
    expect([await textAt("to/a"), copy.modifiedAt]).toEqual(["from/a", original.modifiedAt]);
  });

  test("works in another owner's tree for the admin", async () => {
    const owner = world.home;
    await new SeekvaultClient({ url: world.server.url, token: world.server.adminToken, owner }).upload("abc", {
      path: "a",
    });
    await world.admin.setQuota(owner, 5);
    expect(await world.admin.listOwners()).toContainEqual({ owner, usedBytes: 3, maxBytes: 5 });
    await expect(world.client.upload("abc", { path: "b" })).rejects.toMatchObject({ code: "quota_exceeded" });
    await expect(world.client.trash("b/../a")).rejects.toMatchObject({ code: "not_found" });
    expect(await files()).toEqual(["a"]);
  });

  test("hides a passphrase from traces, yet protects a file on a server that knows only the older header", async () => {
    const secret = { passphrase: "open sesame" };
    await proxied().upload("abc", { path: "new", secret });
    expect(world.proxy.requests[0].headers).toMatchObject({ "file-secret": "open%20sesame", "file-passphrase": "%" });
    world.proxy.meddle = ({ headers }) => void delete headers["file-secret"];
    for (const place of [{ path: "a" }, { name: "b" }]) {
      expect((await proxied().upload("abc", { ...place, secret })).protected).toBe(true);
    }
    expect(world.proxy.requests.filter(({ url }) => url.includes("protection"))).toEqual([]);
    expect(await textAt("a", { secret })).toBe("abc");
  });
});
