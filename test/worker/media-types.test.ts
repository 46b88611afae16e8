import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkType, typeOf } from "../../src/store/files/media-types.ts";
import { base64, bytesOf, expectBytes } from "./support/bytes.ts";
import { FORM, formOf } from "./support/form.ts";
import { send } from "./support/tus.ts";
import { ok, rows, useVault, vault } from "./support/vault.ts";

useVault();

const RECORDING = "video/webm;codecs=vp8,opus";

test("a browser's recording is taken by every route", async () => {
  await vault.upload("x", { headers: { "Content-Type": RECORDING } });
  await vault.upload(formOf("x", `; filename="a"\r\nContent-Type: ${RECORDING}`), { headers: FORM });
  await send(bytesOf("x"), 1, { headers: { "Upload-Metadata": `filetype ${base64(RECORDING)}` } });
  await vault.json("PATCH", `/file/${(await vault.upload("x")).fileId}`, { json: { type: RECORDING } });
  expect((await vault.list()).map((file) => file.type)).toEqual(Array(4).fill('video/webm; codecs="vp8,opus"'));
});

test.each([
  ["a", "video/mp4; codecs=avc1.42E01E, mp4a.40.2", 'video/mp4; codecs="avc1.42E01E, mp4a.40.2"'],
  ["a", "text/plain; charset = 'latin1' ; flowed; name=é", "text/plain; charset=latin1"],
  ["a", "text/plain;charset=", "text/plain"],
  ["a", "text/plain, text/html", "text/plain"],
  ["a", '"image/png"', "image/png"],
  ["a", `text/plain; note=${"x".repeat(300)}`, "text/plain"],
  ["a.jpg", "jpg", "image/jpeg"],
  ["a.jpg", "image/*", "image/jpeg"],
  ["a.jpg", "*/*", "image/jpeg"],
  ["a.jpg", "binary/octet-stream", "image/jpeg"],
  ["a.jpg", "undefined", "image/jpeg"],
  ["a.jpg", `a/${"b".repeat(300)}`, "image/jpeg"],
  ["a.constructor", "a\r\nb", "application/octet-stream"],
  ["a.m3u8", "", "application/vnd.apple.mpegurl"],
  ["a.ts", "", "video/mp2t"],
  ["a.m4s", "", "video/iso.segment"],
  ["a.cmfv", "", "video/mp4"],
  ["a.mpd", "", "application/dash+xml"],
  ["a.vtt", "", "text/vtt"],
  ["a.srt", "", "application/x-subrip"],
  ["a.ass", "", "text/x-ssa"],
])("%s sent as %j is %s", (name, sent, type) => expect(typeOf(name, sent)).toBe(type));

test("whatever is sent becomes one sound type, with commas only in quotes", async () => {
  const piece = fc.constantFrom("text/plain", "text/html", ";", ",", '"', "'", "\\", " ", "a=", "b", "é", "\r\n");
  const sloppy = fc.array(piece, { maxLength: 12 }).map((pieces) => `text/plain${pieces.join("")}`);
  for (const sent of await fc.sample(sloppy, { seed: 1, numRuns: 1000 })) {
    const type = typeOf("a", sent);
    expect(checkType(type)).toBe(type);
    expect(type.replace(/"[ !#-[\]-~]*"/g, ""), sent).toMatch(/^[ !#-+\--~]+$/);
  }
});

describe("a link", () => {
  /** The type is written as an earlier release may have stored it. */
  async function follow(name, type, content = "x") {
    const { fileId } = await vault.upload(content, { name });
    await rows("UPDATE files SET type = ?", type);
    const response = await ok(vault.fetch("GET", (await vault.json("POST", `/file/${fileId}/links`, {}, 201)).url));
    expectBytes(await response.bytes(), content);
    return ["Content-Disposition", "Content-Type"].map((header) =>
      response.headers.get(header).replace(/; file.*/, ""),
    );
  }

  test.each([
    ["a.flac", "audio/x-flac", "audio/flac"],
    ["a.jpg", "image/jpg", "image/jpeg"],
    ["a.mov", "video/quicktime", "video/mp4"],
    ["a.mp4", "application/octet-stream", "video/mp4"],
    ["a.py", "application/octet-stream", "text/plain; charset=utf-8"],
    ["a.csv", "application/vnd.ms-excel", "text/plain; charset=utf-8"],
    ["a.json", "application/json", "application/json; charset=utf-8"],
    ["a.vtt", "text/vtt", "text/vtt; charset=utf-8"],
    ["a.m3u8", "application/x-mpegurl", "application/vnd.apple.mpegurl"],
  ])("shows %s, stored as %s, as %s", async (name, stored, shown) => {
    expect(await follow(name, stored)).toEqual(["inline", shown]);
  });

  test.each([
    ["a.html", "application/octet-stream"],
    ["a.svg", "application/octet-stream"],
    ["a.txt", "text/xsl"],
    ["a.ics", "text/calendar"],
    ["a.mpd", "application/dash+xml"],
    ["a.xls", "application/vnd.ms-excel"],
  ])("saves %s, stored as %s", async (name, stored) => {
    expect(await follow(name, stored)).toEqual(["attachment", stored]);
  });

  test.each([
    ["text/plain", bytesOf("K", [0xf6], "ln"), "windows-1252"],
    ["text/plain", bytesOf("caf", [0xe9]), "windows-1252"],
    ["text/csv; charset=UTF-8", bytesOf("K", [0xf6], "ln".repeat(100_000)), "windows-1252"],
    ["text/plain; charset=koi8-r", bytesOf([0xf6]), "koi8-r"],
    ["text/plain", bytesOf([0xff, 0xfe, 0x4b, 0]), "utf-16le"],
    ["text/plain", bytesOf("Köln, Zürich", [0xf6]), "utf-8"],
    ["text/plain", bytesOf("K\ufffdln"), "utf-8"],
    ["text/plain", bytesOf("€".repeat(100_000)), "utf-8"],
    ["text/plain", bytesOf(), "utf-8"],
  ])("finds the charset of %s, case %#", async (type, content, charset) => {
    expect(await follow("a", type, content)).toEqual(["inline", `text/plain; charset=${charset}`]);
  });
});
