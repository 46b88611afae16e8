// Seeded bad input. Every answer is a success or a clear refusal, and a refusal stores nothing.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { base64, bytesOf, expectBytes, KIB, noise, streamOf } from "./support/bytes.ts";
import { END, FORM, field, filePart, formOf } from "./support/form.ts";
import { check, salad } from "./support/generated.ts";
import { allRows } from "./support/snapshot.ts";
import { begin, sendPart, TUS_BODY, tus } from "./support/tus.ts";
import { useVault, vault } from "./support/vault.ts";

useVault();

async function answered(send) {
  const before = await allRows();
  const response = await send();
  if (response.ok) return response;
  expect(response.status).toBeLessThan(500);
  expect(await response.json()).toMatchObject({ status: response.status, detail: expect.stringMatching(/\w+ \w+/) });
  const { objects: _, ...after } = await allRows();
  expect(before).toMatchObject(after);
  return undefined;
}

const FORM_PIECES = [
  "\r\n",
  "\r",
  "\n",
  "--",
  "XyZ",
  "--XyZ",
  "\r\n--XyZ",
  '"',
  "\\",
  ";",
  "=",
  ":",
  " ",
  "\0",
  "\xff",
];

test("a form with any content, cut anywhere, is stored exactly", () => {
  const content = salad(...FORM_PIECES).filter((text) => !`\r\n${text}`.includes("\r\n--XyZ"));
  const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1, maxLength: 4 });
  return check(fc.tuple(content, content, sizes), 30, async ([text, other, chunks]) => {
    const form = bytesOf(field("a", other), filePart(text), field("b", other), END);
    expectBytes(await vault.read((await vault.upload(streamOf(form, chunks), { headers: FORM })).fileId), text);
  });
});

test("forms with stretches replaced", () => {
  const sound = bytesOf(field("a", "1"), filePart("content", "; filename*=UTF-8''%C3%A9\r\nContent-Type: a/b"), END);
  const edit = fc.tuple(fc.nat(sound.length), fc.nat(12), salad(...FORM_PIECES, "%", "file", "name="));
  return check(fc.array(edit, { minLength: 1, maxLength: 3 }), 80, async (edits) => {
    const replace = (form, [at, length, text]) =>
      bytesOf(form.slice(0, at), Buffer.from(text, "latin1"), form.slice(at + length));
    await answered(() => vault.fetch("POST", "/file", { body: edits.reduce(replace, sound), headers: FORM }));
  });
});

test.each(['\\"', ';a="x', '" ', "; ", "="])("headers that repeat %j do not keep the parser busy", async (piece) => {
  const endless = (size) => `; filename="${piece.repeat(size / piece.length)}x`;
  await answered(() => vault.fetch("POST", "/file", { body: formOf("x", endless(15 * KIB)), headers: FORM }));
  const headers = { "Content-Type": `multipart/form-data${endless(120 * KIB)}` };
  expect(await answered(() => vault.fetch("POST", "/file", { body: formOf("x"), headers }))).toBeUndefined();
});

test("any Range gives the bytes that Content-Range names, the whole file, or 416", async () => {
  const content = noise(1000);
  await vault.upload(content);
  const ranges = salad(
    "-",
    "-",
    ",",
    " ",
    "0",
    "7",
    "999",
    "1000",
    "9".repeat(20),
    "1e2",
    "+1",
    "0x1",
    ".5",
    "=",
    "\t",
  );
  await check(fc.tuple(fc.constantFrom("bytes=", "bytes=", "bytes=0-", "bytes=-", ""), ranges), 150, async (parts) => {
    const response = await vault.fetch("GET", "/file/1", { headers: { Range: parts.join("") } });
    expect([200, 206, 416]).toContain(response.status);
    const bytes = await response.bytes();
    if (response.status === 416) return;
    expect(response.headers.get("Content-Length")).toBe(String(bytes.length));
    if (response.headers.get("Content-Type").startsWith("multipart/")) return;
    const [, first = 0, last = 999] = /(\d+)-(\d+)\/1000$/.exec(response.headers.get("Content-Range")) ?? [];
    expectBytes(bytes, content.slice(Number(first), Number(last) + 1));
  });
});

test("tus headers", async () => {
  const part = await sendPart(noise(3));
  const count = fc.oneof(fc.constantFrom("0", "1", "3", "5"), salad("0", "3", "-", ".", "e", "9".repeat(20), ","));
  const headers = fc.record(
    {
      "Upload-Length": count,
      "Upload-Offset": count,
      "Upload-Defer-Length": count,
      "Upload-Metadata": salad("filename ", "filetype ", "name", ",", " ", "=", base64("a/b"), base64([0xff, 0])),
      "Upload-Concat": salad("partial", "final;", " ", part, "http://[", "//", "%"),
      "Upload-Checksum": salad("sha1 ", "sha256 ", "md5 ", base64(noise(20)), "="),
      "X-HTTP-Method-Override": fc.constantFrom("PATCH", "post", "GET", "HEAD", "", "constructor"),
    },
    { requiredKeys: [] },
  );
  await check(
    fc.tuple(fc.array(headers, { minLength: 2, maxLength: 2 }), fc.boolean()),
    60,
    async ([[one, other], fresh]) => {
      // Taking only the headers that both have leaves few enough for some requests to get past the first check.
      const sent = Object.fromEntries(
        Object.entries(one)
          .filter(([name]) => name in other)
          .slice(0, 2),
      );
      const url = fresh ? "/uploads" : await begin(null);
      const sound = { ...TUS_BODY, "Upload-Length": "5", "Upload-Offset": "0" };
      const response = await tus(fresh ? "POST" : "PATCH", url, { body: "abc", headers: { ...sound, ...sent } });
      expect(response.status).toBeLessThan(500);
      if (response.ok) return;
      const id = url.split("/").at(-1);
      const { uploads, contents } = await allRows();
      const upload = uploads.find((row) => row.id === id);
      if (upload) expect([upload.length, contents.find((row) => row.uid === upload.content).size]).toEqual([null, 0]);
    },
  );
});

test("JSON bodies and queries", async () => {
  await vault.upload("x");
  const names = ["name", "type", "owner", "scopes", "expiresIn", "maxFileSize", "key", "__proto__"];
  const value = fc.oneof(fc.jsonValue(), fc.constantFrom("a/b", ["read"], 60, 1e308, 2 ** 53, "\ud800", "\0"));
  const body = fc.oneof(
    fc.dictionary(fc.constantFrom(...names), value, { maxKeys: 2 }).map(JSON.stringify),
    fc.json(),
    fc.string(),
  );
  const target = fc.constantFrom("PATCH /file/1", "PUT /file/1/protection", "POST /file/1/links", "POST /tokens");
  await check(fc.tuple(target, body), 80, async ([request, text]) => {
    await answered(() => vault.fetch(...request.split(" "), { body: text }));
  });
  const query = salad("limit=", "after=", "q=", "order=", "&", "%", "%00", "%ED%A0%80", "1", "9".repeat(20), "+");
  await check(query, 50, async (text) => void (await answered(() => vault.fetch("GET", `/file?${text}`))));
  expect(await answered(() => vault.fetch("POST", "/tokens", { body: "[".repeat(60_000) }))).toBeUndefined();
});
