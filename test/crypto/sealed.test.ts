import { expect, test } from "vitest";
import * as library from "../../src/crypto/index.ts";
import { codeOf, join, onEachEngine, pattern, through, toHex } from "./drive.ts";

const key = pattern(32);
const label = { name: "Résumé 👩‍👧.pdf", type: "application/pdf" };
const seal = (size, more = {}) => through(library.encryptSealed({ key, ...label, ...more }), pattern(size));
const open = (file, options = { key }) => library.openSealed(library.bytesSource(file), options);

onEachEngine(() => {
  test.each([0, 1, 63_432, 63_433, 140_000])("%i bytes come back whole and by position", async (size) => {
    const file = await seal(size);
    expect(toHex(await through(library.decryptSealed({ key }), file, [7, 5000]))).toBe(toHex(pattern(size)));
    const { content, ...rest } = await open(file);
    expect([rest, content.size, library.detectFormat(file)]).toEqual([label, size, "sealed"]);
    expect(await content.readAt(size >> 1, 100)).toEqual(pattern(size).slice(size >> 1, (size >> 1) + 100));
  });
});

test("it is laid out as docs/end-to-end.md says, and its size does not show the name's", async () => {
  const file = await seal(10);
  const secret = await crypto.subtle.importKey("raw", key, "HKDF", false, ["deriveBits"]);
  const info = Buffer.from("seekvault/1/sealed-check");
  const check = await crypto.subtle.deriveBits({ name: "HKDF", hash: "SHA-256", salt: join([]), info }, secret, 64);
  const header = join([Buffer.from("SEEKSEAL\x01"), new Uint8Array(check)]);
  expect(file.subarray(0, 17)).toEqual(header);
  const tink = library.decryptTink({ key, cipher: "AES-GCM-HKDF", associatedData: header });
  const plaintext = await through(tink, file.subarray(17));
  expect([JSON.parse(Buffer.from(plaintext.subarray(0, 2048))), plaintext.subarray(2048)]).toEqual([
    label,
    pattern(10),
  ]);
  expect((await seal(10, { name: "a" })).length).toBe(file.length);
});

test("a wrong key, a cut and a change are told apart, the first two as soon as it is opened", async () => {
  const file = await seal(140_000);
  expect(await codeOf(open(file, { key: key.with(0, 0) }))).toBe("wrong_key");
  expect(await codeOf(open(file.subarray(0, 17 + 2 * 65_536)))).toBe("truncated");
  expect(await codeOf(open(file.subarray(0, -1)))).toBe("bad_tag");
  expect(await codeOf(open(file.with(8, 2)))).toBe("unsupported");
  const { content } = await open(file.with(70_000, file[70_000] ^ 1));
  expect(await content.readAt(0, 100)).toEqual(pattern(100));
  expect(await codeOf(content.readAt(70_000, 1))).toBe("bad_tag");
  expect(await codeOf(() => library.encryptSealed({ key, name: "x".repeat(2048), type: "" }))).toBe("limit_exceeded");
});

test.each([
  [{ name: "", type: "" }, "file", "application/octet-stream"],
  [{ name: 7, type: {} }, "file", "application/octet-stream"],
  [{ name: "a\ud800", type: "video/mp4, text/html" }, "a\ufffd", "application/octet-stream"],
  [{ type: "Video/WebM;codecs=vp8,opus" }, label.name, "video/webm"],
  [{ type: 'text/plain; charset="Shift_JIS"\r\nX: y' }, label.name, "text/plain; charset=shift_jis"],
])("the label %j is read as a name and one media type", async (sent, name, type) => {
  expect(await open(await seal(0, sent))).toMatchObject({ name, type });
});
