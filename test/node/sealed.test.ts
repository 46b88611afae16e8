// An end-to-end link's address, and what its service worker answers.
import { expect, test } from "vitest";
import { parseSealedLink, sealedLink } from "../../src/client/sealed/link.ts";
import { bytesSource } from "../../src/crypto/index.ts";
import { answer } from "../../src/web/sealed/answer.ts";
import { pattern, toHex } from "../crypto/drive.ts";

const key = pattern(32);
const PLAIN = `https://example.com/vault/s/${"a".repeat(48)}`;
const LINK = sealedLink(`${PLAIN}/sent.sealed`, key);

test.each([
  LINK,
  ` ${LINK}).\n`,
  LINK.replace("#", "%23"),
  LINK.replace("#", "?from=mail#"),
  `${PLAIN}/x#${toHex(key)}`,
])("%j gives the server's part and the key", (link) => expect(parseSealedLink(link)).toEqual({ url: PLAIN, key }));

test.each([
  [LINK.split("#")[0], /has lost its key/],
  [LINK.slice(0, -5), /it has 59 characters/],
  [`${LINK.slice(0, -1)}g`, /is damaged/],
  [LINK.slice(0, 50), /not an end-to-end link/],
])("%s is refused, and not quoted", (link, message) => {
  expect(() => parseSealedLink(link)).toThrow(message);
  expect(() => parseSealedLink(link)).not.toThrow(/[0-9a-f]{16}/);
});

const fileOf = (type, bytes = pattern(10)) => ({ ...bytesSource(bytes), name: `it's "é"\r\n.x`, type });

test.each([
  ["video/mp4", "video", false, "video/mp4"],
  ["image/svg+xml", "image", false, "image/svg+xml"],
  ["application/pdf", "iframe", false, "application/pdf"],
  ["application/pdf", "iframe", true, "application/octet-stream"],
  ["image/svg+xml", "document", false, "application/octet-stream"],
  ["text/html", "iframe", false, "application/octet-stream"],
  ["text/javascript", "script", false, "application/octet-stream"],
  ["text/html", "image", false, "application/octet-stream"],
])("%s asked for as %s (to save: %s) is served as %s", (type, destination, toSave, served) => {
  const { headers } = answer(fileOf(type), { destination, toSave, range: null });
  expect([headers.get("Content-Type"), headers.get("X-Content-Type-Options")]).toEqual([served, "nosniff"]);
  if (served === "application/pdf") return;
  expect(headers.get("Content-Disposition")).toBe("attachment; filename*=UTF-8''it%27s%20%22%C3%A9%22%0D%0A.x");
  expect(headers.get("Content-Security-Policy")).toContain("sandbox");
});

test.each([
  [null, 200, null, 0, 10],
  ["bytes=2-4", 206, "bytes 2-4/10", 2, 5],
  ["bytes=7-", 206, "bytes 7-9/10", 7, 10],
  ["bytes=-3", 206, "bytes 7-9/10", 7, 10],
  ["bytes=0-99", 206, "bytes 0-9/10", 0, 10],
  ["bytes=10-", 416, "bytes */10", 0, 0],
  ["bytes=0-1,4-5", 200, null, 0, 10],
])("the range %s is answered with %i", async (range, status, contentRange, start, end) => {
  const response = answer(fileOf("video/mp4"), { destination: "video", toSave: false, range });
  expect([response.status, response.headers.get("Content-Range")]).toEqual([status, contentRange]);
  expect(await response.bytes()).toEqual(pattern(10).slice(start, end));
});

test("a player that asks for all the rest gets a part, and a download gets it all", async () => {
  const file = fileOf("video/mp4", new Uint8Array(20_000_000));
  const sizeFor = async (asked) => (await answer(file, { range: "bytes=1-", ...asked }).bytes()).length;
  expect(await sizeFor({ destination: "video", toSave: false })).toBe(4 * 1024 * 1024);
  expect(await sizeFor({ destination: "iframe", toSave: true })).toBe(19_999_999);
});
