// litmus and stock clients against the running server, with a token from `seekvault connect webdav`.
import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { hash } from "./command-runner.ts";
import { hasPrograms } from "./programs.ts";
import { startProxy } from "./proxy.ts";
import { BIN, scratchFolder, startServer } from "./server.ts";

let server = { url: "" };
let home = "";
/** What `connect webdav` printed, for an owner with no files. */
let drive = { url: "", user: "", password: "" };

async function run(program, args, { env, input } = {}) {
  const options = {
    cwd: home,
    env: { PATH: process.env.PATH, HOME: home, LC_ALL: "C.UTF-8", ...env },
    timeout: 600_000,
  };
  const running = promisify(execFile)(program, args, options);
  running.child.stdin.on("error", () => {}).end(input);
  const { stdout, stderr } = await running;
  return stdout + stderr;
}

function connect(...options) {
  const env = { SEEKVAULT_URL: server.url, SEEKVAULT_TOKEN: server.adminToken };
  return run(process.execPath, [BIN, "connect", "webdav", "--owner", home, ...options], { env });
}

function send(method, url, body) {
  return fetch(url, { method, body, headers: { Authorization: `Bearer ${drive.password}` } });
}

const stored = async () => (await (await send("GET", `${server.api}/file`)).json()).map(({ path }) => path).sort();

beforeAll(async () => {
  // An open server would let in, as the admin, every client that waits to be asked for its password.
  const data = scratchFolder();
  const secrets = [
    `MASTER_KEYS=k1:${randomBytes(32).toString("base64")}`,
    `ADMIN_TOKEN=${randomBytes(32).toString("hex")}`,
  ];
  writeFileSync(join(data, ".dev.vars"), `${secrets.join("\n")}\n`, { mode: 0o600 });
  server = await startServer({ data });
});
afterAll(() => server?.remove());
beforeEach(async () => {
  home = scratchFolder();
  drive = JSON.parse(await connect("--json"));
  return () => rmSync(home, { recursive: true, force: true, maxRetries: 5 });
});

test("connect webdav prints an address and a password that reach just its folder", async () => {
  await send("PUT", `${server.api}/path/my%20films/a.txt`, "a film");
  await send("PUT", `${server.api}/path/private.txt`, "private");
  const printed = await connect("--folder", "my films/", "--read-only");
  const [url, user, password] = ["Address", "User name", "Password"].map(
    (label) => printed.match(`${label}: +(\\S+)`)[1],
  );
  expect(url).toBe(`${server.url}/dav/my%20films/`);
  expect(printed).toContain("100 MB");
  const headers = { Authorization: `Basic ${btoa(`${user}:${password}`)}` };
  expect(await (await fetch(`${url}a.txt`, { headers })).text()).toBe("a film");
  expect((await fetch(`${url}../private.txt`, { headers })).ok).toBe(false);
  expect((await fetch(`${url}a.txt`, { method: "DELETE", headers })).status).toBe(403);
});

test.skipIf(!hasPrograms("litmus"))("litmus passes all 104 tests, with none skipped", async () => {
  const report = await run("litmus", ["-k", drive.url, drive.user, drive.password]);
  const counts = [...report.matchAll(/of (\d+) tests run: (\d+) passed/g)].map((match) => match.slice(1).join("="));
  expect(counts, report).toEqual(["16=16", "13=13", "30=30", "41=41", "4=4"]);
  expect(report).not.toMatch(/skipped/i);
});

const AWKWARD = {
  empty: "",
  "a b/ c /d.txt": "spaces",
  "50% + 50%25/#1?&=;.txt": "signs",
  '<b>"it\'s"&amp;.html': "<script></script>",
  "日本語/🎉 Café.md": "Unicode",
  "back\\slash": "backslash",
  Case: "upper",
  case: "lower",
  ".hidden/...": "dots",
  "a b.txt": "sorts between a folder and its children",
  [`${"deep/".repeat(12)}${"n".repeat(200)}`]: "deep",
  "large.bin": randomBytes(11 * 2 ** 20),
};

/** Each file's hash and time, and each folder, by its path. */
function survey(root) {
  const entries = readdirSync(root, { recursive: true }).map((path) => {
    const stat = statSync(join(root, path));
    return [path, stat.isFile() ? [hash(readFileSync(join(root, path))), stat.mtimeMs] : "folder"];
  });
  return Object.fromEntries(entries);
}

test.skipIf(!hasPrograms("rclone"))(
  "rclone syncs an awkward tree up and down, and then finds nothing to do",
  async () => {
    const [up, down] = [join(home, "up"), join(home, "down")];
    for (const [index, [path, content]] of Object.entries(AWKWARD).entries()) {
      mkdirSync(dirname(join(up, path)), { recursive: true });
      writeFileSync(join(up, path), content);
      utimesSync(join(up, path), 1_600_000_000 + index, 1_600_000_000 + index);
    }
    mkdirSync(join(up, "nothing here"));
    const env = {
      RCLONE_WEBDAV_URL: drive.url,
      RCLONE_WEBDAV_VENDOR: "owncloud",
      RCLONE_WEBDAV_BEARER_TOKEN: drive.password,
    };
    const sync = (from, to) =>
      run("rclone", ["sync", "-v", "--retries", "1", "--create-empty-src-dirs", from, to], { env });

    for (const change of [false, true]) {
      if (change) {
        writeFileSync(join(up, "case"), "changed");
        utimesSync(join(up, "case"), 1_700_000_000, 1_700_000_000);
        rmSync(join(up, "a b"), { recursive: true });
      }
      for (const [from, to] of [
        [up, ":webdav:tree"],
        [":webdav:tree", down],
      ]) {
        expect(await sync(from, to)).toMatch(/Copied/);
        expect(await sync(from, to)).not.toMatch(/Copied|Deleted|Updated|ERROR/);
      }
      expect(survey(down)).toEqual(survey(up));
    }
    expect(await stored()).toEqual(
      Object.keys(AWKWARD)
        .filter((path) => !path.startsWith("a b/"))
        .map((path) => `tree/${path}`)
        .sort(),
    );
  },
);

test.skipIf(!hasPrograms("ffmpeg"))("ffmpeg seeks in a video without reading it all", async () => {
  const source = "-v error -f lavfi -i testsrc=s=320x240:r=10:d=60 -c:v rawvideo -pix_fmt uyvy422 film.mov";
  await run("ffmpeg", source.split(" "));
  const film = readFileSync(join(home, "film.mov"));
  expect((await send("PUT", `${drive.url}film.mov`, film)).status).toBe(201);
  const proxy = await startProxy(server.port);
  onTestFinished(() => proxy.close());
  const url = `${proxy.url.replace("//", `//${drive.user}:${drive.password}@`)}/dav/film.mov`;
  const frameOf = (input) =>
    run("ffmpeg", ["-v", "error", "-ss", "50", "-i", input, "-frames:v", "1", "-f", "md5", "-"]);
  expect(await frameOf(url)).toBe(await frameOf("film.mov"));
  expect(proxy.receivedBytes).toBeLessThan(film.length * 0.8);
});

test.skipIf(!hasPrograms("cadaver"))("cadaver lists, copies, renames and locks", async () => {
  writeFileSync(join(home, ".netrc"), `machine 127.0.0.1 login ${drive.user} password ${drive.password}\n`);
  writeFileSync(join(home, "a.txt"), "text");
  const steps = [
    "mkcol docs",
    "put a.txt",
    "copy a.txt docs/b.txt",
    "move a.txt c.txt",
    "lock c.txt",
    "put a.txt c.txt",
    "unlock c.txt",
    "ls docs",
    "get docs/b.txt back.txt",
  ];
  const output = await run("cadaver", [drive.url], { input: `${steps.join("\n")}\n` });
  expect(output.match(/succeeded/g), output).toHaveLength(steps.length);
  expect(output).toMatch(/^\s+b\.txt\s+4 /m);
  expect([await stored(), readFileSync(join(home, "back.txt"), "utf8")]).toEqual([["c.txt", "docs/b.txt"], "text"]);
});

const hasGvfs = hasPrograms("gio", "dbus-run-session", "/usr/libexec/gvfsd-dav");

test.skipIf(!hasGvfs)("GNOME's gio mounts, lists, copies and renames", async () => {
  writeFileSync(join(home, "a.txt"), "text");
  // It gets a bus of its own, and looks for no devices.
  const script = `export DBUS_SYSTEM_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS GIO_USE_VOLUME_MONITOR=unix
    export GVFS_REMOTE_VOLUME_MONITOR_IGNORE=1 GVFS_DISABLE_FUSE=1
    gio mount "$DRIVE" >/dev/null; gio mkdir "$DRIVE"docs; gio copy a.txt "$DRIVE"docs/a.txt
    gio copy "$DRIVE"docs/a.txt "$DRIVE"b.txt; gio rename "$DRIVE"b.txt 'c d.txt' >/dev/null
    gio list "$DRIVE"; gio cat "$DRIVE"c%20d.txt; gio mount -u "$DRIVE"`;
  const env = { DRIVE: drive.url.replace("http://", `dav://${drive.user}@`) };
  const output = await run("dbus-run-session", ["bash", "-ec", script], { env, input: `${drive.password}\n` });
  expect(output).toMatch(/^docs\nc d\.txt\ntext/m);
  expect(await stored()).toEqual(["c d.txt", "docs/a.txt"]);
});
