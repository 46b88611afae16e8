import { beforeEach, describe, expect, test } from "vitest";
import { bytesOf, expectBytes, KIB, MIB, noise } from "./support/bytes.ts";
import { ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const CONTENT = noise(1000);
const get = (headers, path = "/file/1") => vault.fetch("GET", path, { headers });
const r2Calls = (response) => response.calls.filter((call) => call.to !== "d1");

describe("a file of 1000 bytes", () => {
  beforeEach(() => vault.upload(CONTENT, { name: 'Übung "1" 数学.tar.gz' }));

  test("GET and HEAD have the same headers, and HEAD reads no R2", async () => {
    const [response, head] = [await ok(get()), await ok(vault.fetch("HEAD", "/file/1"))];
    expect(Object.fromEntries(response.headers)).toMatchObject({
      "accept-ranges": "bytes",
      "content-length": "1000",
      etag: expect.stringMatching(/^"[\w-]+"$/),
      "last-modified": expect.stringMatching(/ GMT$/),
      "content-disposition": `attachment; filename="Ubung _1_ __.tar.gz"; filename*=UTF-8''%C3%9Cbung%20%221%22%20%E6%95%B0%E5%AD%A6.tar.gz`,
      "cache-control": "private, no-cache, no-transform",
      "x-content-type-options": "nosniff",
    });
    expect([...head.headers]).toEqual([...response.headers]);
    expect(r2Calls(head)).toEqual([]);
  });

  test.each([
    ["bytes=0-1", 0, 1],
    ["bytes=0-", 0, 999],
    ["bytes=999-999", 999, 999],
    ["bytes=-2000", 0, 999],
    ["bytes=-1", 999, 999],
    ["bytes=990-5000", 990, 999],
    [`bytes=990-${"9".repeat(30)}`, 990, 999],
    [`bytes=-${"9".repeat(30)}`, 0, 999],
    ["Bytes=5-6", 5, 6],
    ["bytes=0-9,5-20,21-30", 0, 30],
    ["bytes=2000-,0-9", 0, 9],
  ])("%s is %i-%i", async (Range, first, last) => {
    const response = await ok(get({ Range }), 206);
    expect(response.headers.get("Content-Range")).toBe(`bytes ${first}-${last}/1000`);
    expect(response.headers.get("Content-Length")).toBe(String(last + 1 - first));
    expectBytes(await response.bytes(), CONTENT.slice(first, last + 1));
  });

  const ranges = (count) => `bytes=${Array.from({ length: count }, (_, i) => `${2 * i}-${2 * i}`)}`;

  test.each(["bytes=1000-", "bytes=-0", `bytes=${"9".repeat(30)}-`, ranges(101)])("%s is 416", async (Range) => {
    const response = await get({ Range });
    await refused(response, 416, "range_not_satisfiable");
    expect(response.headers.get("Content-Range")).toBe("bytes */1000");
  });

  test("several ranges are multipart/byteranges, up to 100", async () => {
    const response = await ok(get({ Range: "bytes=0-9,500-509,505-514" }), 206);
    const [, boundary] = /^multipart\/byteranges; boundary=(\w+)$/.exec(response.headers.get("Content-Type"));
    const head = (range) =>
      `--${boundary}\r\nContent-Type: application/gzip\r\nContent-Range: bytes ${range}/1000\r\n\r\n`;
    const [first, second] = [CONTENT.slice(0, 10), CONTENT.slice(500, 515)];
    const wanted = bytesOf(head("0-9"), first, "\r\n", head("500-514"), second, `\r\n--${boundary}--\r\n`);
    expectBytes(await response.bytes(), wanted);
    expect(response.headers.get("Content-Length")).toBe(String(wanted.length));
    const hundred = await (await ok(get({ Range: ranges(100) }), 206)).bytes();
    expect(
      Buffer.from(hundred)
        .toString("latin1")
        .match(/Content-Range/g),
    ).toHaveLength(100);
  });

  test.each(["lines=0-1", "bytes", "bytes=", "bytes=a-b", "bytes=5-1", "bytes=-", "bytes=1.5-2", "0-1", "bytes=0-1,x"])(
    "%s is ignored",
    async (Range) => expectBytes(await (await ok(get({ Range }))).bytes(), CONTENT),
  );

  test("conditions", async () => {
    const { headers } = await get();
    const [etag, date] = [headers.get("ETag"), headers.get("Last-Modified")];
    const earlier = new Date(Date.parse(date) - 1000).toUTCString();
    const Range = "bytes=0-1";
    for (const [conditions, status] of [
      [{ "If-None-Match": etag }, 304],
      [{ "If-None-Match": `"a", W/${etag}`, Range }, 304],
      [{ "If-None-Match": "*" }, 304],
      [{ "If-None-Match": '"a"', "If-Modified-Since": date }, 200],
      [{ "If-Modified-Since": date }, 304],
      [{ "If-Modified-Since": earlier }, 200],
      [{ "If-Modified-Since": "2999" }, 200],
      [{ "If-Match": etag, "If-Unmodified-Since": earlier }, 200],
      [{ "If-Match": `W/${etag}` }, 412],
      [{ "If-Match": '"a"', "If-None-Match": etag }, 412],
      [{ "If-Unmodified-Since": date }, 200],
      [{ "If-Unmodified-Since": earlier }, 412],
      [{ "If-Range": etag, Range }, 206],
      [{ "If-Range": date, Range }, 206],
      [{ "If-Range": `W/${etag}`, Range }, 200],
      [{ "If-Range": earlier, Range }, 200],
      [{ "If-Range": '"a"', Range: "bytes=5000-" }, 200],
    ]) {
      const response = await get(conditions);
      expect(response.status, JSON.stringify(conditions)).toBe(status);
      if (status === 200) expectBytes(await response.bytes(), CONTENT);
    }
  });
});

test("a range on an empty file is 200, empty", async () => {
  await vault.upload("");
  const response = await ok(get({ Range: "bytes=0-1" }));
  expect([response.headers.get("Content-Length"), (await response.bytes()).length]).toEqual(["0", 0]);
});

describe("?inline", () => {
  const show = async (type) => {
    await vault.upload("x", { headers: { "Content-Type": type } });
    return (await ok(get({}, "/file/1?inline"))).headers;
  };

  test.each([
    ["video/mp4", "video/mp4"],
    ["audio/ogg; codecs=opus", "audio/ogg"],
    ["image/png", "image/png"],
    ["application/pdf", "application/pdf"],
    ["text/plain", "text/plain; charset=utf-8"],
    ['text/plain; charset="shift_jis"', "text/plain; charset=shift_jis"],
  ])("shows %s", async (sent, type) => {
    const headers = await show(sent);
    expect([headers.get("Content-Type"), headers.get("Content-Disposition").split(";")[0]]).toEqual([type, "inline"]);
  });

  test.each(["text/html", "image/svg+xml", "application/xhtml+xml", "text/xml", "video/x+xml", "text/javascript"])(
    "leaves %s a sandboxed attachment",
    async (type) => {
      const headers = await show(type);
      expect(headers.get("Content-Disposition")).toMatch(/^attachment;/);
      expect(headers.get("Content-Security-Policy")).toMatch(/sandbox$/);
    },
  );
});

test("a range takes one D1 call, and one R2 read of only its segments", async () => {
  const content = noise(3 * MIB);
  await vault.upload(content);
  const response = await ok(vault.range(1, 2 * MIB, 2 * MIB + 100), 206);
  expectBytes(await response.bytes(), content.slice(2 * MIB, 2 * MIB + 100));
  expect(response.calls).toMatchObject([{ to: "d1" }, { to: "get", range: { offset: 2 * MIB, length: 64 * KIB } }]);
});

test("R2 is read only as fast as the client reads, and no more once it leaves", async () => {
  await vault.upload(noise(8 * MIB));
  const seen = { bytes: 0, cancelled: false };
  async function intercept(call, run) {
    if (call.to !== "get") return run();
    const source = (await run()).body.getReader();
    const pull = async (controller) => {
      const { value } = await source.read();
      seen.bytes += value.length;
      controller.enqueue(value);
    };
    const cancel = () => {
      seen.cancelled = true;
      return source.cancel();
    };
    return { body: new ReadableStream({ type: "bytes", pull, cancel }) };
  }
  const reader = (await vault.fetch("GET", "/file/1", { intercept })).body.getReader();
  await reader.read();
  await reader.read();
  await new Promise((resolve) => setTimeout(resolve, 100));
  expect(seen.bytes).toBeLessThan(3 * MIB);
  await reader.cancel();
  expect(seen.cancelled).toBe(true);
});
