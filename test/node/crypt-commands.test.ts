import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { Command } from "commander";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { spentChunkCollector } from "../../src/cli/crypt/collector.ts";
import { addDecrypt } from "../../src/cli/crypt/decrypt.ts";
import { addEncrypt } from "../../src/cli/crypt/encrypt.ts";
import { addInspect } from "../../src/cli/crypt/inspect.ts";
import { encodeEnvelopeHeader } from "../../src/crypto/formats/envelope/header.ts";
import { pattern, toHex } from "../crypto/drive.ts";
import { scratchFolder } from "./crypt-scratch.ts";

const BIN = "bin/seekvault.js";
const IV = toHex(pattern(16));
const plaintext = Buffer.from(pattern(300_001));
let at: (name?: string) => string;

beforeEach(() => {
  at = scratchFolder();
  writeFileSync(at("plain"), plaintext);
  writeFileSync(at("key"), toHex(pattern(32)));
  vi.stubEnv("SEEKVAULT_KEY", undefined);
  vi.stubEnv("SEEKVAULT_PASSPHRASE", "pässword");
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

/** `@name` is a file in the scratch folder. */
const words = (line) => line.split(/ +/).map((word) => (word.startsWith("@") ? at(word.slice(1)) : word));
const files = () => readdirSync(at()).sort();
const holds = (name, bytes) => readFileSync(at(name)).equals(bytes);

/** Runs a command in this process, which is far quicker than starting one, and gives what it logged. */
async function run(line) {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  const program = new Command().exitOverride().configureOutput({ writeErr() {} });
  for (const add of [addEncrypt, addDecrypt, addInspect]) add(program);
  await program.parseAsync(words(line.trim()), { from: "user" });
  return log.mock.lastCall?.[0];
}

test.each(
  [
    ["", ""],
    ["--key-file @key --segment-size 4096 --key-id k", "--key-file @key"],
    ["--format unboundid --iterations 5 --key-id k", ""],
    ["--format unboundid --cipher aes-128-cbc --iterations 5 --header @header", "--header @header"],
    ["--format openssl", ""],
    ["--format cloudant --key-file @key"],
    ["--format conceal --key-file @key --aad 0102"],
    ["--format tink --key-file @key --aad 01 --segment-size 4096 --digest sha512 --tag-size 16 --derived-key-size 16"],
    ["--format tink-gcm --key-file @key --aad 01 --segment-size 4096 --digest sha1 --derived-key-size 16"],
    [`--format ctr --key-file @key --iv ${IV} --offset 4611686018427387909`],
    [`--format cbc --key-file @key --iv ${IV}`],
    [`--format gcm --key-file @key --iv ${IV} --aad 01 --tag-size 12`],
  ].map(([writing, reading = writing]) => [writing, reading]),
)("encrypt %s, then decrypt", async (writing, reading) => {
  await run(`encrypt @plain @sealed ${writing}`);
  expect(readFileSync(at("sealed")).includes(plaintext.subarray(0, 16))).toBe(false);
  await run(`decrypt @sealed @opened ${reading}`);
  expect(holds("opened", plaintext)).toBe(true);
  expect(statSync(at("opened")).mode & 0o777).toBe(0o600);
});

describe.skipIf(spawnSync("openssl", ["version"]).error)("the openssl command", () => {
  test.each([
    ["-aes-256-cbc", ""],
    ["-aes-256-ctr -iter 7 -md sha512", "--cipher aes-256-ctr --iterations 7 --digest sha512"],
    ["-aes-128-cbc -md sha1", "--cipher aes-128-cbc --digest sha1"],
  ])("with %s opens what we write, and we open what it writes", async (theirs, ours) => {
    const openssl = (line) =>
      execFileSync("openssl", words(`enc ${theirs} -pbkdf2 -pass env:SEEKVAULT_PASSPHRASE ${line}`));
    await run(`encrypt --format openssl @plain @ours ${ours}`);
    expect(openssl("-d -in @ours").equals(plaintext)).toBe(true);
    openssl("-in @plain -out @theirs");
    await run(`decrypt @theirs @opened ${ours}`);
    expect(holds("opened", plaintext)).toBe(true);
  });
});

test.each([
  "--key-file @key",
  "--format tink --key-file @key",
  "--format tink-gcm --key-file @key",
  `--format ctr --key-file @key --iv ${IV} --offset 7`,
  "--format openssl --cipher aes-256-ctr",
])("--range counts as HTTP does, with %s", async (options) => {
  await run(`encrypt ${options} @plain @sealed`);
  for (const [range, start, end] of [
    ["65000-140000", 65_000, 140_001],
    ["0-0", 0, 1],
    ["299990-", 299_990],
    ["-5", -5],
    ["9-999999", 9],
  ]) {
    await run(`decrypt ${options} --force --range ${range} @sealed @part`);
    expect(holds("part", plaintext.subarray(start, end))).toBe(true);
  }
  await expect(run(`decrypt ${options} --range 300001- @sealed @none`)).rejects.toThrow("has 300001 bytes");
});

test.each([
  ["decrypt --key-file @key @cut @out", "cut short after segment 1; check that the file was copied whole"],
  ["decrypt --key-file @key --force @cut @plain", "cut short"],
  ["decrypt --key-file @key --range 200000- @cut @out", "cut short"],
  ["decrypt --key-file @missing @cut @out", /cannot read the secret file .*: no such file/],
  ["decrypt --key-file @key @cut @plain", "exists; give --force"],
  ["decrypt @plain @out", "give --format"],
  ["decrypt --format openssl @cut @out", "try `seekvault inspect`"],
  ["decrypt --format cloudant --range 0-1 @cut @out", "leave out --range"],
  ["decrypt --range 5-4 @cut @out", "A no more than B"],
  ["decrypt --header @plain @cut @out", "not an UnboundID stream"],
  ["encrypt --force @plain @plain", "the same file"],
  ["encrypt --force @plain @link", "the same file"],
  ["encrypt --force --key-file @key @plain @key", "--key-file and the output are the same file"],
  ["encrypt --force --format unboundid --passphrase-file @key --header @key @plain @out", "--passphrase-file and"],
  ["decrypt --force --header @plain @cut @link", "--header and the output are the same file"],
  ["encrypt @missing @out", /cannot read .*: no such file/],
  ["encrypt @ @out", "is a directory"],
  ["encrypt @plain @missing/out", /cannot write .*: no such file/],
  ["encrypt --format ecb-sha256 @plain @out", "can only be decrypted"],
  ["encrypt --format gcm --key-file @key @plain @out", "give --iv"],
  ["encrypt --format openssl --key-file @key @plain @out", "takes a passphrase"],
  ["encrypt --format unboundid --header @out @plain @out", "the same file"],
  ["encrypt --format unboundid --header @header --iterations 0 @plain @out", "iterations must be"],
  ["encrypt --format ctr --iv 123 @plain @out", "two hex digits"],
  [`encrypt --format cbc --key-file @key --iv ${IV} --aad 01 @plain @out`, "--aad does not apply"],
  [`encrypt --format cbc --key-file @key --iv ${IV} --no-padding @plain @out`, "whole 16-byte blocks"],
])("%s fails, and changes no file", async (line, why) => {
  await run("encrypt --key-file @key @plain @cut");
  truncateSync(at("cut"), 50 + 2 * 65_536);
  symlinkSync(at("plain"), at("link"));
  await expect(run(line)).rejects.toThrow(why);
  expect(files()).toEqual(["cut", "key", "link", "plain"]);
  expect(holds("plain", plaintext)).toBe(true);
});

test("a failure blames the secret only when it may be wrong", async () => {
  const header = { scrypt: { logN: 1, r: 1, p: 1 }, segmentBytes: 128, salt: pattern(16), keyCheck: pattern(16) };
  writeFileSync(at("envelope"), encodeEnvelopeHeader(header));
  writeFileSync(at("empty"), "");
  await expect(run("decrypt --passphrase-file @empty @envelope @out")).rejects.toThrow("the passphrase is empty");

  const tink = "--format tink --key-file @key";
  truncateSync(at("plain"), 65_464);
  await run(`encrypt ${tink} @plain @tink`);
  await expect(run(`decrypt ${tink} --aad 01 @tink @out`)).rejects.toThrow("check the key, --aad");
  truncateSync(at("tink"), 65_537);
  await expect(run(`decrypt ${tink} @tink @out`)).rejects.toThrow("the secret is right");
});

test("spent chunks do not pile up", () => {
  const spend = spentChunkCollector();
  const held = Array.from({ length: 400 }, () => {
    spend(new Uint8Array(256 * 1024).length);
    return process.memoryUsage().arrayBuffers;
  }).slice(100);
  expect(Math.max(...held) - Math.min(...held)).toBeLessThan(16 * 1024 * 1024);
});

test("inspect shows a header with no secret, and keeps its text off the terminal's controls", async () => {
  await run("encrypt --key-file @key --key-id \x1b[2J @plain @envelope");
  await run("encrypt --format unboundid --iterations 5 --key-id k @plain @unboundid");
  await run("encrypt --format cloudant --key-file @key @plain @cloudant");
  vi.unstubAllEnvs();
  const facts = async (name) => JSON.parse(await run(`inspect --json @${name}`));
  expect(await facts("envelope")).toMatchObject({
    format: "envelope",
    secret: "key",
    keyId: "\x1b[2J",
    plaintextSize: 300_001,
  });
  expect(await facts("unboundid")).toMatchObject({ format: "unboundid", iterations: 5, keyId: "k", keyBits: 256 });
  expect(await facts("cloudant")).toMatchObject({ format: null, candidates: expect.arrayContaining(["cloudant"]) });
  expect(await run("inspect @envelope")).toMatch(/^key id +\\u001b\[2J$/m);
});

describe("as a process", () => {
  const seekvault = (line, input) => spawnSync(process.execPath, [BIN, ...words(line)], { input });

  test("works in a pipe, with --json kept out of the data", () => {
    const sealed = seekvault("encrypt --key-file @key --json - -", plaintext);
    expect(JSON.parse(sealed.stderr)).toEqual({ format: "envelope", path: "-", size: sealed.stdout.length });
    const opened = seekvault("decrypt --key-file @key - -", sealed.stdout);
    expect([opened.status, opened.stderr.length, opened.stdout.equals(plaintext)]).toEqual([0, 0, true]);
  });

  test("with no secret and no terminal, says in one line where to put one", () => {
    const { status, stderr } = seekvault("encrypt --format tink @plain @out");
    expect([status, String(stderr)]).toEqual([1, expect.stringMatching(/^seekvault: .*set SEEKVAULT_KEY.*\n$/)]);
  });

  test("leaves nothing behind when it is interrupted", async () => {
    const child = spawn(process.execPath, [BIN, ...words("encrypt --key-file @key - @out")]);
    await vi.waitFor(() => expect(files()).toHaveLength(3), { timeout: 60_000, interval: 10 });
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
    expect(files()).toEqual(["key", "plain"]);
  });
});
