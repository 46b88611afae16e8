import { expect, test } from "vitest";
import { bytesOf, cutOff, digest, expectBytes, MIB, noise, streamOf } from "./support/bytes.ts";
import { FORM, formOf } from "./support/form.ts";
import { ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const append = (body, options, query = "") => vault.fetch("POST", `/file/1/append${query}`, { body, ...options });
const text = async () => Buffer.from(await vault.read(1)).toString();

test("an append changes the size and the ETag, and a range follows it", async () => {
  await vault.upload("one\n");
  const { headers } = await vault.fetch("HEAD", "/file/1");
  const follow = (more) => vault.fetch("GET", "/file/1", { headers: { Range: "bytes=4-", ...more } });
  await refused(follow(), 416, "range_not_satisfiable");
  expect((await vault.append(1, "two\n")).size).toBe(8);
  expectBytes(await (await ok(follow(), 206)).bytes(), "two\n");
  await ok(follow({ "If-Range": headers.get("ETag") }), 200);
});

test("with an offset it lands only at the end, and a refusal gives the size", async () => {
  await vault.upload("abc");
  for (const offset of [0, 2, 4]) {
    expect(await (await ok(append("x", {}, `?offset=${offset}`), 409)).json()).toMatchObject({ size: 3 });
  }
  await refused(append("x", {}, "?offset="), 400, "invalid_request");
  const answers = await Promise.all(["d", "d", "d"].map((body) => append(body, {}, "?offset=3")));
  expect(answers.map((answer) => answer.status).sort()).toEqual([200, 409, 409]);
  expect(await text()).toBe("abcd");
});

test("it is all or nothing", async () => {
  const file = await vault.upload("abc");
  await refused(append(cutOff(noise(9 * MIB))), 400, "body_incomplete");
  await refused(append("x", { headers: { "Content-Digest": `sha-256=:${digest("y")}:` } }), 400, "digest_mismatch");
  await refused(append(formOf("x"), { headers: FORM }), 415, "unsupported_media_type");
  vault.vars.MAX_FILE_BYTES = 5;
  await refused(append(streamOf(noise(3))), 413, "file_too_large");
  expect(await vault.append(1, "")).toEqual(file);
  await vault.expectNoGarbage();
  expect(await text()).toBe("abc");
});

test("appends that race cannot together pass the limit", async () => {
  vault.vars.MAX_FILE_BYTES = 5;
  await vault.upload("");
  const answers = await Promise.all(["aaa", "bbb"].map((body) => append(body)));
  expect(answers.map((answer) => answer.status).sort()).toEqual([200, 413]);
});

test("300 appends, ten at a time, give each line once", async () => {
  await vault.upload("");
  const lines = Array.from({ length: 300 }, (_, i) => `line ${i} ${"x".repeat(i % 7)}\n`);
  const waiting = lines.values();
  await Promise.all(
    Array.from({ length: 10 }, async () => {
      for (const line of waiting) await vault.append(1, line);
    }),
  );
  expect((await text()).split(/(?<=\n)/).sort()).toEqual(lines.sort());
});

test("a running download keeps the version it began with", async () => {
  const content = noise(2 * MIB);
  await vault.upload(content.slice(0, MIB));
  await vault.append(1, content.slice(MIB));
  const running = await vault.fetch("GET", "/file/1");
  await vault.append(1, "more");
  expectBytes(await running.bytes(), content);
  expectBytes(await vault.read(1), bytesOf(content, "more"));
});
