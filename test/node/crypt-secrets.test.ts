// Keys and passphrases that other programs read in another way than the obvious one.
import { execFileSync } from "node:child_process";
import { createCipheriv, createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { beforeEach, describe, expect, test } from "vitest";
import { readKey } from "../../src/cli/terminal/secrets.ts";
import { parseFileKey } from "../../src/crypto/keys/text.ts";
import { hasPrograms } from "../e2e/programs.ts";
import { scratchFolder } from "./crypt-scratch.ts";
import { runVerb } from "./run-verb.ts";

const noise = (length) => createHash("shake128", { outputLength: length }).digest();
const NOISE = noise(5000);
const TEXT = Buffer.from("Dear reader, this is plain text.\n");
const IV = Buffer.alloc(16, 1);
const LETTERS = "ThisIsMySecretKeyOfThirtyTwoSign";
let at: (name?: string) => string;

beforeEach(() => {
  at = scratchFolder();
});

const words = (line) => line.split(" ").map((word) => (word.startsWith("@") ? at(word.slice(1)) : word));
const run = (line) => runVerb(words(line), {});

async function decrypted(options, expected) {
  const { status, stderr } = await run(`decrypt --force @sealed @opened ${options}`);
  return { status, stderr, isRight: status === 0 && readFileSync(at("opened")).equals(expected) };
}

describe.skipIf(!hasPrograms("openssl"))("a passphrase's file", () => {
  const ours = (mode) => `--format openssl --cipher aes-256-${mode} --iterations 1 --passphrase-file @secret`;
  const openssl = (line) => execFileSync("openssl", words(`enc -iter 1 -pass file:${at("secret")} ${line}`));

  test.each([
    ["CRLF", "secret\r\n"],
    ["a BOM", "\ufeffsecret\n"],
    ["UTF-16", Buffer.from("\ufeffsecret\r\n", "utf16le")],
    ["two lines", "secret\nnote\n"],
    ["Latin-1", Buffer.from("déjà vu\n", "latin1")],
    ["2,000 letters", "s".repeat(2000)],
  ])("with %s opens what openssl wrote with it", async (_, bytes) => {
    writeFileSync(at("secret"), bytes);
    writeFileSync(at("plain"), NOISE);
    openssl("-aes-256-ctr -in @plain -out @sealed");
    expect(await decrypted(ours("ctr"), NOISE)).toMatchObject({ isRight: true });
  });

  test("writes what openssl opens, and never under a fragment of the passphrase", async () => {
    writeFileSync(at("plain"), TEXT);
    writeFileSync(at("secret"), "\ufeffsecret\r\n");
    expect((await run(`encrypt @plain @sealed ${ours("ctr")}`)).stderr).toContain("the first 10 bytes of its file");
    expect(openssl("-d -aes-256-ctr -in @sealed")).toEqual(TEXT);
    for (const bytes of [Buffer.from("\ufeffsecret", "utf16le"), "\r\nsecret\r\n", "s\necret"]) {
      writeFileSync(at("secret"), bytes);
      expect((await run(`encrypt @plain @other ${ours("ctr")}`)).stderr).toMatch(/only the first|more than one line/);
    }
  });

  test.each([
    ["ctr", "text", TEXT],
    ["cbc", "noise", NOISE],
    ["cbc", "noise that outlasts the sample", noise(1_200_000)],
  ])("still opens %s %s that was written under its line of text", async (mode, _, plaintext) => {
    writeFileSync(at("plain"), plaintext);
    writeFileSync(at("secret"), "secret\r\n");
    openssl(`-aes-256-${mode} -pass pass:secret -S 0102030405060708 -in @plain -out @body`);
    const header = Buffer.from("Salted__\x01\x02\x03\x04\x05\x06\x07\x08");
    writeFileSync(at("sealed"), Buffer.concat([header, readFileSync(at("body"))]));
    const told = expect.stringContaining("to be read as its line of text");
    expect(await decrypted(ours(mode), plaintext)).toEqual({ status: 0, isRight: true, stderr: told });
  });
});

describe("a key of 32 letters", () => {
  const CTR = `--format ctr --iv ${IV.toString("hex")} --key-file @secret`;
  function seal(key, plaintext) {
    writeFileSync(at("secret"), `${LETTERS}\n`);
    writeFileSync(at("sealed"), createCipheriv(`aes-${key.length * 8}-ctr`, key, IV).update(plaintext));
  }

  test("is read as the data asks", async () => {
    seal(Buffer.from(LETTERS), TEXT);
    expect(await decrypted(CTR, TEXT)).toMatchObject({
      isRight: true,
      stderr: expect.stringContaining("32 raw bytes"),
    });
    expect(await decrypted(`${CTR} --range 5-`, TEXT.subarray(5))).toMatchObject({ isRight: true });
    seal(Buffer.from(LETTERS, "base64"), TEXT);
    expect(await decrypted(CTR, TEXT)).toMatchObject({ isRight: true, stderr: "" });
  });

  test("is read as base64, aloud, where the data cannot tell", async () => {
    seal(Buffer.from(LETTERS), NOISE);
    expect((await decrypted(CTR, NOISE)).stderr).toBe(
      "seekvault: the key was read as base64 for 24 bytes; to read it as 32 raw bytes, give --secret-as raw\n",
    );
    expect(await decrypted(`${CTR} --secret-as raw`, NOISE)).toMatchObject({ isRight: true, stderr: "" });
  });

  test.each(["text", "raw"])("is told by a tag to have been %s", async (form) => {
    const options = "--format tink-gcm --key-file @secret";
    const plaintext = noise(1_200_000);
    writeFileSync(at("secret"), LETTERS);
    writeFileSync(at("plain"), plaintext);
    await run(`encrypt @plain @sealed ${options} --secret-as ${form}`);
    expect(await decrypted(options, plaintext)).toMatchObject({ isRight: true });
  });
});

const KEY = Buffer.from(LETTERS.replace("This", "~~~?"));

test.each([
  KEY.toString("hex"),
  `0x${KEY.toString("hex").toUpperCase()}`,
  KEY.toString("base64"),
  KEY.toString("base64url"),
  KEY.toString(),
])("%s is the same key to the command, the server and the page", async (text) => {
  writeFileSync(at("secret"), `\ufeff${text}\r\n`, "utf16le");
  expect([await readKey({ keyFile: at("secret") }), parseFileKey(text)]).toEqual(
    [KEY, KEY].map((key) => Uint8Array.from(key)),
  );
});

test("a key's file may hold its 32 bytes as they are", async () => {
  writeFileSync(at("secret"), noise(32));
  expect(Buffer.from(await readKey({ keyFile: at("secret") }))).toEqual(noise(32));
});
