import { writeFileSync } from "node:fs";
import { afterEach, describe, expect, test, vi } from "vitest";
import { Progress, withoutProgress } from "../../src/cli/terminal/progress.ts";
import { safeJson, safeText } from "../../src/cli/terminal/safe-text.ts";
import { readKey, readPassphrase, suppliedSecret } from "../../src/cli/terminal/secrets.ts";
import { formatBytes, formatDuration } from "../../src/client/units.ts";
import { scratchFolder } from "./crypt-scratch.ts";

afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

test("text cannot control the terminal, and JSON keeps its value", () => {
  const hostile = "a\x1b[2J\r\n\x7f\x9b\u202e\u2028";
  expect(safeText(hostile)).toBe("a\\u001b[2J\\u000d\\u000a\\u007f\\u009b\\u202e\\u2028");
  expect(safeText("résumé 👩‍👩‍👧 'x'")).toBe("résumé 👩‍👩‍👧 'x'");
  expect(safeJson({ hostile })).toMatch(/^[ -~]+$/);
  expect(JSON.parse(safeJson({ hostile }))).toEqual({ hostile });
});

test("sizes and times are short", () => {
  expect([0, 1023, 1536, 2 ** 20 - 1, 120 * 2 ** 30].map(formatBytes)).toEqual([
    "0 B",
    "1023 B",
    "1.5 KiB",
    "1.0 MiB",
    "120 GiB",
  ]);
  expect([0.2, 59.5, 185, 7620].map(formatDuration)).toEqual(["1s", "1m 00s", "3m 05s", "2h 07m"]);
});

describe("a progress bar", () => {
  function start(options, screen) {
    vi.useFakeTimers();
    vi.stubEnv("TERM", "xterm");
    const writes = [];
    const output = { isTTY: true, columns: 80, write: (text) => writes.push(text), ...screen };
    return { writes, progress: new Progress({ label: "a.mkv", totalBytes: 40 * 2 ** 20, output, ...options }) };
  }

  test("shows the share, this run's rate and the time left, and wipes itself", () => {
    const { writes, progress } = start({ doneBytes: 8 * 2 ** 20 });
    progress.advance(2 * 2 ** 20);
    vi.advanceTimersByTime(1000);
    expect(writes.at(-1).replace(/ +/g, " ")).toBe(
      "\ra.mkv [####------------] 25% of 40.0 MiB 2.0 MiB/s 15s left\x1b[K",
    );
    progress.stop();
    vi.advanceTimersByTime(1000);
    expect(writes.at(-1)).toBe("\r\x1b[K");
  });

  test.each([10, 50, 80])("fits %i columns, whatever its label", (columns) => {
    const { writes, progress } = start({ label: "\n映画".repeat(40) }, { columns });
    vi.advanceTimersByTime(200);
    progress.stop();
    const line = writes[0].slice(1, -3);
    expect(line).not.toContain("\n");
    expect(line.replace(/[映画]/g, "xx").length).toBeLessThan(columns);
  });

  test("stays off a pipe, and off a prompt", async () => {
    const piped = start({}, { isTTY: false });
    const prompting = start();
    await withoutProgress(async () => vi.advanceTimersByTime(1000));
    prompting.progress.stop();
    expect([piped.writes, prompting.writes]).toEqual([[], []]);
  });
});

describe("a secret", () => {
  const secret = " déjà 密码 vu ";
  const utf16 = (text) => Buffer.from(text, "utf16le");
  function saved(bytes) {
    const path = scratchFolder()("secret");
    writeFileSync(path, bytes);
    return { passphraseFile: path, keyFile: path };
  }

  test.each([
    ["as it is", secret],
    ["with LF", `${secret}\n`],
    ["with a BOM, CRLF and a blank line", `\ufeff${secret}\r\n\r\n`],
    ["with a line of spaces after it", `${secret}\n \t\n`],
    ["as UTF-16LE", utf16(`\ufeff${secret}\r\n`)],
    ["as UTF-16BE", utf16(`\ufeff${secret}\n`).swap16()],
    ["as UTF-16LE with no BOM", utf16(secret)],
    ["as UTF-16BE with no BOM", utf16(secret).swap16()],
  ])("is the same saved %s", async (_, bytes) => {
    vi.stubEnv("SEEKVAULT_PASSPHRASE", "the file comes first");
    expect(await readPassphrase(saved(bytes))).toBe(secret);
  });

  test.each([
    [Buffer.from("déjà vu", "latin1"), "is not UTF-8 or UTF-16"],
    [Buffer.from("fffe00006100000062000000", "hex"), "is not UTF-8 or UTF-16"],
    ["one\ntwo\n", "more than one line"],
    ["x".repeat(70_000), "over 64 KiB"],
    ["\n", "is empty"],
  ])("is refused rather than guessed at (case %#)", async (bytes, why) => {
    await expect(readPassphrase(saved(bytes), { isNew: true })).rejects.toThrow(why);
  });

  test("that the environment could not give as text protects nothing new", async () => {
    vi.stubEnv("SEEKVAULT_PASSPHRASE", Buffer.from("déjà vu", "latin1").toString());
    await expect(readPassphrase({}, { isNew: true })).rejects.toThrow("not UTF-8");
  });

  const key = Buffer.alloc(32, "fbff3e", "hex");
  test.each([
    key.toString("hex"),
    ` 0x${key.toString("hex").toUpperCase()}\n`,
    key.toString("base64"),
    key.toString("base64url"),
  ])("may be the key %j", async (text) => {
    vi.stubEnv("SEEKVAULT_KEY", text);
    expect(await readKey({})).toEqual(Uint8Array.from(key));
  });

  test.each(["abc", "not a key!", ""])("is not quoted when %j is refused as a key", async (text) => {
    await expect(readKey(saved(text))).rejects.toThrow(
      /^the key (has 3 hex digits|is neither hex nor base64|is empty);/,
    );
  });

  test("is never picked from two at random", () => {
    vi.stubEnv("SEEKVAULT_KEY", "00");
    vi.stubEnv("SEEKVAULT_PASSPHRASE", "p");
    expect(() => suppliedSecret({})).toThrow("both");
    expect(suppliedSecret({ passphraseFile: "p.txt" })).toBe("passphrase");
  });
});
