import { describe, expect, test } from "vitest";
import { bytesOf, cutOff, expectBytes, KIB, MIB, noise, streamOf } from "./support/bytes.ts";
import { END, FORM, field, filePart, formOf, part } from "./support/form.ts";
import { ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

/** Every near miss of the delimiter, and bytes that are no text. */
const CONTENT = bytesOf("\r\n\r\n--\r\n--Xy\r\n-XyZ\n--XyZ\r--XyZ ", [0, 0xff, 0xfe], "\r\n--X\r");

const post = (body, headers = FORM, query = "") => vault.fetch("POST", `/file${query}`, { body, headers });

async function expectStored(form, { name = "a.bin", content = CONTENT, headers = FORM, query = "" } = {}) {
  for (const body of [form, streamOf(form, form.length < KIB ? [1] : [1000])]) {
    const file = await (await ok(post(body, headers, query))).json();
    expect(file.name).toBe(name);
    expectBytes(await vault.read(file.fileId), content);
  }
}

async function expectRefused(form, status, code, cause, headers = FORM) {
  for (const body of [form, streamOf(form, form.length < KIB ? [1] : [60_000])]) {
    expect(await refused(post(body, headers), status, code)).toMatch(cause);
  }
  await vault.expectEmpty();
}

describe("accepted, whole and a byte at a time", () => {
  test.each(['multipart/form-data; boundary="XyZ"', "Multipart/Form-Data;charset=utf-8;BOUNDARY=XyZ"])("%s", (type) =>
    expectStored(formOf(CONTENT), { headers: { "Content-Type": type } }),
  );

  test.each([
    ["bare values", bytesOf(part("Content-Disposition: form-data; name=file; filename=a.bin", CONTENT), END)],
    ["any case", bytesOf(part('CONTENT-disposition: Form-Data; NAME="file"; FileName="a.bin"', CONTENT), END)],
    ["a preamble and an epilogue", bytesOf("Hello.\r\n", formOf(CONTENT), "Goodbye.\r\n--XyZ\r\n")],
    ["no CRLF at the end", bytesOf(filePart(CONTENT), "--XyZ--")],
    ["other fields", bytesOf(field("before", "1"), filePart(CONTENT), field("files", "2"), END)],
    ["a binary transfer encoding", formOf(CONTENT, '; filename="a.bin"\r\nContent-Transfer-Encoding: binary')],
  ])("%s", (_, form) => expectStored(form));

  test.each([
    ['; filename="résumé 📄.pdf"', "résumé 📄.pdf"],
    [bytesOf('; filename="caf', [0xe9, 0x20, 0x80], '.txt"'), "café €.txt"],
    ["; filename=\"a.txt\"; filename*=UTF-8''%E2%82%AC.txt", "€.txt"],
    ["; filename*=ISO-8859-1''%E9.txt; filename=\"a.txt\"", "é.txt"],
    ["; filename=\"a.txt\"; filename*=UTF-8''%zz", "a.txt"],
    ['; filename="say %22hi%22.txt"', 'say "hi".txt'],
    ['; filename="say \\"hi\\".txt"', 'say "hi".txt'],
    ['; filename="a; name=b, c.txt"', "a; name=b, c.txt"],
    ['; filename="100%20 of 5%.txt"', "100%20 of 5%.txt"],
    ['; filename="e\u0301.txt"', "\u00e9.txt"],
    ['; filename="C:\\Users\\sam\\a.pdf"', "a.pdf"],
    ['; filename="../../a.pdf"', "a.pdf"],
    ['; filename="=?utf-8?B?UsOpc3Vtw6kucGRm?="', "Résumé.pdf"],
    ['; filename="=?utf-8?B?w6k/w6k/w6k/LnR4dA==?="', "é?é?é?.txt"],
    ['; filename="=?utf-8?B?QzpcZG9jc1zDqS50eHQ=?="', "é.txt"],
    ['; filename="=?UTF-8?b?S8M=?=\r\n =?UTF-8?b?tmxu?="', "Köln"],
    ["; filename==?iso-8859-1?Q?K=F6ln_1.txt?=", "Köln 1.txt"],
    ['; filename="=?utf-8?Q?=FF?="', "=?utf-8?Q?=FF?="],
    ['; filename="=?no-such?B?YQ==?="', "=?no-such?B?YQ==?="],
    ['; filename="on =?utf-8?B?YQ==?=.txt"', "on =?utf-8?B?YQ==?=.txt"],
    ["", "file"],
  ])("the name in %s", (parameters, name) => expectStored(formOf(CONTENT, parameters), { name }));

  test("a part with no filename takes ?name=", () =>
    expectStored(formOf(CONTENT, ""), { name: "b", query: "?name=b" }));

  test("an empty file", () => expectStored(formOf(""), { content: bytesOf() }));

  test("the runtime's own FormData, with the part's type", async () => {
    const form = new FormData();
    form.set("file", new File([CONTENT], 'a "b".dat', { type: "video/mp4" }));
    const request = new Request("https://a.example", { method: "POST", body: form });
    const response = await post(await request.bytes(), { "Content-Type": request.headers.get("Content-Type") });
    expect(await response.json()).toMatchObject({ name: 'a "b".dat', type: "video/mp4", size: CONTENT.length });
  });
});

describe("refused, with nothing stored", () => {
  test.each([
    ["no file part", bytesOf(field("upload", "x"), END), /no part named "file"/],
    ["two of them", bytesOf(filePart("x"), filePart("y"), END), /two parts/],
    ["two of them, the first large", bytesOf(filePart(noise(3 * MIB)), filePart("y"), END), /two parts/],
    ["no file chosen", formOf("", '; filename=""'), /no file chosen/],
    ["another boundary", bytesOf("--abc\r\n\r\n--abc--"), /does not occur/],
    ["an empty body", bytesOf(), /does not occur/],
    ["the boundary inside the file", formOf("a\r\n--XyZ--b"), /inside a part/],
  ])("%s", (_, form, cause) => expectRefused(form, 400, "invalid_form", cause));

  test("no boundary", () =>
    expectRefused(formOf("x"), 400, "invalid_form", /no boundary/, { "Content-Type": "multipart/form-data" }));

  test("a body that ends anywhere before its closing boundary", async () => {
    const form = bytesOf(field("a", "1"), filePart("content"), field("b", "2"), "--XyZ--");
    for (let end = 1; end < form.length; end++) await refused(post(form.slice(0, end)), 400, "invalid_form");
    await refused(post(cutOff(formOf(noise(MIB)).slice(0, -100))), 400, "body_incomplete");
    await vault.expectEmpty();
  });

  test("an encoding that changes the bytes", async () => {
    const encoded = formOf("eA==", '; filename="a"\r\nContent-Transfer-Encoding: base64');
    await expectRefused(encoded, 415, "unsupported_media_type", /Content-Transfer-Encoding "base64"/);
    for (const headers of [FORM, {}]) {
      const gzip = { ...headers, "Content-Encoding": "gzip" };
      await expectRefused(formOf("x"), 415, "unsupported_media_type", /Content-Encoding "gzip"/, gzip);
    }
  });
});

describe("limits, on both sides", () => {
  test("100 parts", async () => {
    const form = (parts) => bytesOf(filePart(CONTENT), ...Array(parts - 1).fill(field("a", "1")), END);
    await expectRefused(form(101), 413, "body_too_large", /100 parts/);
    await expectStored(form(100));
  });

  test("16 KiB of headers", async () => {
    const form = (size) =>
      bytesOf(
        part('Content-Disposition: form-data; name="file"; filename="a.bin"\r\nX: '.padEnd(size, "x"), CONTENT),
        END,
      );
    await expectRefused(form(16 * KIB + 1), 413, "body_too_large", /16384 bytes of headers/);
    await expectStored(form(16 * KIB));
  });

  test.each([100, 3 * MIB])("1 MiB outside a file of %i bytes", async (size) => {
    const content = noise(size);
    const framing = bytesOf(filePart(""), field("a", ""), END).length;
    const form = (outside) => bytesOf(filePart(content), field("a", "x".repeat(outside - framing)), END);
    await expectRefused(form(MIB + 1), 413, "body_too_large", /outside/);
    await expectRefused(form(4 * MIB), 413, "body_too_large", /outside/);
    await expectStored(form(MIB), { content });
  });

  test("MAX_FILE_BYTES counts the file, not the form", async () => {
    vault.vars.MAX_FILE_BYTES = CONTENT.length;
    await expectRefused(formOf(bytesOf(CONTENT, "x")), 413, "file_too_large", /limit/);
    await expectStored(formOf(CONTENT));
  });
});
