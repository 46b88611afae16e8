// Runs the shell examples of the README and of every page in docs/, against a store that already has files. A page's
// examples run in order, in one shell and in a folder of its own. docs-examples.ts says how a page can exempt one.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { delimiter, dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { examplesIn, scriptOf } from "./docs-examples.ts";
import { hasPrograms } from "./programs.ts";
import { BIN, scratchFolder, startServer } from "./server.ts";

const PAGES = ["README.md", ...fs.globSync("docs/**/*.md").sort()];
const PAGE_TIME_MS = 600_000;
const OUTSIDE_PROGRAMS = /\b(aws|cadaver|ffmpeg|ffprobe|gio|openssl|python3|rclone|restic|sqlite3|unzip)(?= )/g;

/** What a page's folder starts with, beside `.seekvault`, which is the server's own folder. */
const AT_HAND = [
  ...[
    "README.md",
    "package.json",
    "notes.txt",
    "report.pdf",
    "photo.jpg",
    "video.mp4",
    "backup.tar",
    "app.log",
    "passphrase.txt",
  ],
  ...["photos/beach.jpg", "photos/2026/hill.jpg", "documents/letter.txt", "documents/taxes/2026.pdf"],
];
/** They take the low ids, and have names that a careless search or pattern would catch. */
const KEPT = [
  "index.tmpl",
  "my notes.txt",
  "syslog.1",
  ...Array.from({ length: 20 }, (_, index) => `kept/${index}.jpg`),
];

/** These would reach beyond this machine, or change it. */
const REFUSE = 'echo "$0 cannot run here; mark the example with <!-- not run: REASON -->" >&2; exit 1';
const STAND_INS = {
  seekvault: `case "$1" in deploy | serve) ${REFUSE};; esac; exec "${process.execPath}" "${BIN}" "$@"`,
  npx: `[ "$1" = seekvault ] && exec "$@"; ${REFUSE}`,
  ...Object.fromEntries(
    ["npm", "wrangler", "sudo", "git", "mount", "crontab", "systemctl"].map((name) => [name, REFUSE]),
  ),
};

test("examples are found, in lists too, unless they are marked", () => {
  const page =
    "```sh\na\n```\n<!-- not run: why -->\n\n```sh\nb\n```\n<!-- before: c -->\n```text\nd\n```\n1. x\n   ```sh\n   e\n   ```\n";
  expect(examplesIn(page).map(({ line, code }) => `${line} ${code.trim()}`)).toEqual(["1 a", "9 c", "14 e"]);
});

describe.skipIf(!hasPrograms("bash", "curl", "jq"))("the shell examples", () => {
  const root = scratchFolder();
  /** A proxy that lets nothing through, for a program that has an address of its own. */
  const wall = createServer((_, response) => response.writeHead(403).end());
  let server = null;
  let kept = null;

  async function ask(method, path, body, token = server.adminToken) {
    const response = await fetch(server.api + path, { method, body, headers: { Authorization: `Bearer ${token}` } });
    return response.headers.get("Content-Type")?.includes("json") ? response.json() : response.text();
  }

  /** Files with a version and a link each, an empty folder, a file in the trash, and a token. Gives a way to look at them. */
  async function keepFiles() {
    const looks = [];
    for (const path of KEPT) {
      await ask("PUT", `/path/${path}`, "earlier");
      const { fileId } = await ask("PUT", `/path/${path}`, path);
      const { url } = await ask("POST", `/file/${fileId}/links`);
      looks.push(
        () => ask("GET", `/path/${path}?metadata`),
        () => ask("GET", `/file/${fileId}/versions`),
        async () => (await fetch(url)).text(),
      );
    }
    await ask("PUT", "/path/kept/empty/");
    await ask("PUT", "/path/kept/trashed", "trashed");
    await ask("DELETE", "/path/kept/trashed");
    const [trashed] = await ask("GET", "/trash");
    const { token } = await ask("POST", "/tokens", '{"name":"kept","scopes":["read"]}');
    looks.push(
      () => ask("GET", "/path/kept/"),
      async () => (await ask("GET", "/trash")).find(({ id }) => id === trashed.id),
      () => ask("GET", "/whoami", undefined, token),
    );
    const look = () => Promise.all(looks.map((one) => one()));
    return { look, before: await look(), trashed };
  }

  /** Takes away what a page has added, so that no page depends on another. */
  async function tidy() {
    const { folders, files } = await ask("GET", "/path/");
    for (const { path } of [...folders, ...files].filter(({ path }) => !KEPT.some((own) => own.startsWith(path)))) {
      await ask("DELETE", `/path/${path.split("/").map(encodeURIComponent).join("/")}`);
    }
    for (const { id } of await ask("GET", "/trash")) if (id !== kept.trashed.id) await ask("DELETE", `/trash/${id}`);
    for (const { fileId, owner } of await ask("GET", "/file"))
      if (owner !== "admin") await ask("DELETE", `/file/${fileId}`);
  }

  async function run(script) {
    const home = fs.mkdtempSync(join(root, "home-"));
    for (const path of AT_HAND) {
      fs.mkdirSync(dirname(join(home, path)), { recursive: true });
      fs.writeFileSync(join(home, path), path === "passphrase.txt" ? "correct horse\n" : `${path}\n`.repeat(1000));
    }
    // Or curl would take a refusal for a success.
    fs.writeFileSync(join(home, ".curlrc"), "fail\nshow-error\n");
    fs.symlinkSync(server.data, join(home, ".seekvault"));
    const proxy = `http://127.0.0.1:${wall.address().port}`;
    const env = {
      PATH: join(root, "bin") + delimiter + process.env.PATH,
      HOME: home,
      LANG: "C.UTF-8",
      NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE,
      API: server.api,
      SEEKVAULT_URL: server.url,
      ...Object.fromEntries(["TOKEN", "ADMIN_TOKEN", "SEEKVAULT_TOKEN"].map((name) => [name, server.adminToken])),
      ...{ http_proxy: proxy, https_proxy: proxy, no_proxy: "127.0.0.1", AWS_EC2_METADATA_DISABLED: "true" },
    };
    const output = fs.openSync(`${home}.log`, "w");
    const options = { cwd: home, env, stdio: ["ignore", output, output], detached: true, timeout: PAGE_TIME_MS };
    const shell = spawn("bash", ["-c", script], options);
    const [status] = await once(shell, "exit");
    try {
      process.kill(-shell.pid, "SIGKILL");
    } catch {}
    fs.closeSync(output);
    return { status, output: fs.readFileSync(`${home}.log`, "utf8").slice(-1500) };
  }

  beforeAll(async () => {
    fs.mkdirSync(join(root, "bin"));
    for (const [name, code] of Object.entries(STAND_INS)) {
      fs.writeFileSync(join(root, "bin", name), `#!/bin/sh\n${code}\n`, { mode: 0o755 });
    }
    await once(wall.listen(0, "127.0.0.1"), "listening");
    server = await startServer();
    kept = await keepFiles();
  });
  afterAll(async () => {
    wall.close();
    await server?.remove();
    fs.rmSync(root, { recursive: true });
  });

  for (const page of PAGES) {
    const examples = examplesIn(fs.readFileSync(page, "utf8"));
    if (examples.length === 0) continue;
    test(`of ${page} work, and harm nothing`, async ({ skip }) => {
      const script = scriptOf(examples).replaceAll(/http:\/\/(localhost|127\.0\.0\.1):8080/g, server.url);
      const commands = script.replaceAll(/(^| )# .*/gm, "");
      skip(!hasPrograms(...new Set(commands.match(OUTSIDE_PROGRAMS))));
      const addresses = commands
        .replaceAll(server.url, "")
        .match(/\b(https?|davs?):\/\/\S+|\b(localhost|127\.0\.0\.1)\S*/g);
      expect(addresses, "addresses other than the quick start's").toBeNull();

      // Against the state that this page found, so that harm is laid at the door of the page that did it.
      const before = await kept.look();
      onTestFinished(tidy);
      const { status, output } = await run(script);
      expect(await kept.look()).toEqual(before);
      expect(status, output).toBe(0);
    });
  }

  test("would be caught if they failed or did harm", async () => {
    expect(await kept.look()).toEqual(kept.before);
    const failed = await run(scriptOf([{ line: 7, code: "false | cat\ntrue" }]));
    expect(failed).toEqual({ status: 1, output: expect.stringContaining("line 7") });
    expect((await run("curl -fsS --data-binary x $API/file/1/append")).status).toBe(0);
    expect(await kept.look()).not.toEqual(kept.before);
  });
});
