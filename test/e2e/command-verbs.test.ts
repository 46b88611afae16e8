import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesUnder, STATE } from "../../src/cli/serve/data-folder.ts";
import { useCommand } from "./command-runner.ts";
import { firstOf, problem, startProxy } from "./proxy.ts";

const world = useCommand();
const { at, run, succeed } = world;
const json = async (line, options) => JSON.parse(await succeed(`${line} --json`, options));
const asAdmin = () => ({ env: { SEEKVAULT_TOKEN: world.server.adminToken } });

test("a file with an awkward name is stored, renamed, listed, fetched, shared and deleted", async () => {
  const [name, renamed] = [`-a "b" 'c' 🙂.txt`, "--ü $(x).txt"];
  writeFileSync(at(name), "hello");
  const [id, printed] = (await succeed(["put", "--", name])).split("\t");
  expect(printed).toBe(`${name}\n`);
  await succeed(["mv", id, "--", renamed]);
  const [listed, info, path, link] = await Promise.all([
    json("ls Ü"),
    json(`info ${id}`),
    succeed(`get ${id}`),
    json(`share ${id} --expires 2h`),
  ]);
  expect([listed, info.name, path]).toEqual([[info], renamed, `${renamed}\n`]);
  expect([readFileSync(at(renamed), "utf8"), await (await fetch(link.url)).text()]).toEqual(["hello", "hello"]);
  expect(Date.parse(link.expiresAt) - Date.parse(link.createdAt)).toBeCloseTo(7_200_000, -6);
  await succeed(`share ${id} --revoke ${link.id}`);
  expect((await fetch(link.url)).status).toBe(404);
  expect([(await run(`rm 999999 ${id}`)).status, await world.stored()]).toEqual([3, []]);
});

test("a passphrase is set, needed, changed and removed", async () => {
  const using = (passphrase, more) => ({ env: { SEEKVAULT_PASSPHRASE: passphrase, ...more }, input: "hello" });
  const { fileId } = await json("put - --protect", using("old"));
  await succeed(`protect ${fileId}`, using("old", { SEEKVAULT_NEW_PASSPHRASE: "new" }));
  const tries = await Promise.all([undefined, "old", "new"].map((guess) => run(`cat ${fileId}`, using(guess))));
  expect(tries.map(({ status, out }) => [status, out])).toEqual([
    [4, ""],
    [4, ""],
    [0, "hello"],
  ]);
  await succeed(`protect ${fileId} --remove`, using("new"));
  expect((await world.stored()).map(String)).toEqual(["hello"]);
});

test("login keeps a good token in a private file, for that server only", async () => {
  const env = { SEEKVAULT_URL: undefined, SEEKVAULT_TOKEN: undefined };
  const folder = join(world.home, ".config/seekvault");
  expect((await run(`login ${world.proxy.url}`, { env, input: "wrong\n" })).status).toBe(4);
  expect(readdirSync(world.home)).toEqual(["work"]);
  await succeed(`login ${world.proxy.url}/`, { env, input: `${world.token}\n` });
  expect(statSync(join(folder, "login.json")).mode & 0o777).toBe(0o600);

  const other = await startProxy(world.server.port);
  await Promise.all([succeed("ls", { env }), succeed("ls", { env: { ...env, SEEKVAULT_URL: other.url } })]);
  await other.close();
  const sent = [world.proxy, other].map(({ requests }) => requests.at(-1).headers.authorization);
  expect(sent).toEqual([`Bearer ${world.token}`, undefined]);
  await succeed("logout", { env });
  expect(readdirSync(folder)).toEqual([]);
});

test("a token is made, listed and revoked", async () => {
  const made = await json("token create ci --scopes read,write --max-file-size 1KiB --expires 1d", asAdmin());
  expect(made).toMatchObject({ scopes: ["read", "write"], maxFileSize: 1024 });
  expect(await succeed("token ls", asAdmin())).toContain(made.id);
  await succeed(`token revoke ${made.id}`, asAdmin());
  expect((await world.admin.listTokens()).map(({ id }) => id)).not.toContain(made.id);
});

test("upkeep adds up every batch, and verify fails on damage", async () => {
  const batch = (counts) => ({ status: 200, body: JSON.stringify({ ...counts, next: "on" }) });
  const swept = batch({ expiredUploads: 2, packedObjects: 3, deletedObjects: 4 });
  const invent = firstOf(/sweep/, swept, swept);
  world.proxy.meddle = (request) => {
    request.url = request.url.replace("after=on", "");
    return invent(request);
  };
  const [sweep, rotate, status] = await Promise.all(["sweep", "rotate", "status"].map((verb) => json(verb, asAdmin())));
  expect([sweep.expiredUploads, rotate.failed, status.masterKeys[0].state]).toEqual([4, [], "current"]);

  const objects = () => filesUnder(join(world.server.data, STATE, "r2")).filter((path) => !path.includes(".sqlite"));
  const before = objects();
  const { fileId } = await world.client.upload("x".repeat(1000));
  for (const path of objects()) if (!before.includes(path)) writeFileSync(path, readFileSync(path).reverse());
  const [verify, get] = await Promise.all([run("verify --json", asAdmin()), run(`get ${fileId}`)]);
  expect(JSON.parse(verify.out).damaged.map((fault) => fault.fileId)).toEqual([fileId]);
  expect([verify.status, get.status, readdirSync(at())]).toEqual([6, 6, []]);
});

test("an error is one line with the way out, and a status of its kind", async () => {
  const gone = await startProxy(world.server.port);
  await gone.close();
  const results = await Promise.all([
    run("ls", { env: { SEEKVAULT_URL: gone.url } }),
    run("get 1 --parallel x"),
    run("sweep --json"),
  ]);
  expect(results.map(({ status, out, err }) => [status, out, err])).toEqual([
    [5, "", `seekvault: no server at ${gone.url}; start one with \`seekvault serve\`, or set SEEKVAULT_URL\n`],
    [2, "", expect.stringMatching(/^seekvault: .*from 1 to 32\.\n$/)],
    [4, "", '{"error":{"code":"forbidden","message":"only ADMIN_TOKEN may do this; use another token"}}\n'],
  ]);
});

test("control characters from a server are never printed", async () => {
  const evil = "a\x1b[2J\x07\r\n\x9b\u202eb";
  const file = { fileId: evil, name: evil, size: 1, type: evil, createdAt: evil, updatedAt: evil };
  world.proxy.meddle = ({ method, url }) =>
    method === "DELETE"
      ? problem(400, evil, evil)
      : { status: 200, body: JSON.stringify(url.includes("?") ? [file] : file) };
  for (const { out, err } of await Promise.all(["ls", "ls --json", "info 1", "rm 1"].map((line) => run(line)))) {
    expect(out + err).toContain("a\\u001b[2J");
    expect(out + err).toMatch(/^[ -~\t\n]*$/);
  }
});
