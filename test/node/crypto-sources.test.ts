import { once } from "node:events";
import { appendFile, open, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { fileSource, httpSource } from "../../src/crypto/index.ts";
import { chunksOf, codeOf, join, pattern, toHex } from "../crypto/drive.ts";
import { scratchFolder } from "./crypt-scratch.ts";

const read = async (source, start, end) => toHex(join(await chunksOf(await source.stream({ start, end }))));

test("a file reads by position, several ranges at once, until it changes", async () => {
  const path = scratchFolder()("data");
  const bytes = pattern(600_000);
  await writeFile(path, bytes);
  const handle = await open(path);
  onTestFinished(() => handle.close());
  const source = await fileSource(handle);
  const results = await Promise.all([read(source, 1, 599_999), read(source, 5, 6)]);
  expect(results).toEqual([toHex(bytes.subarray(1, -1)), toHex(bytes.subarray(5, 6))]);
  await appendFile(path, "more");
  expect(await codeOf(read(source, 0, 10))).toBe("source_changed");
  await writeFile(path, "less");
  expect(await codeOf(read(source, 100, 110))).toBe("source_changed");
});

describe("a URL", () => {
  /** Serves `file.bytes` by range. `file.status` and `file.headers` override the answer. */
  async function serve(file) {
    const server = createServer((request, response) => {
      const [from, to] = request.headers.range.match(/\d+/g).map(Number);
      const { length } = file.bytes;
      const part = file.bytes.subarray(from, to + 1);
      const range = part.length ? `bytes ${from}-${from + part.length - 1}/${length}` : `bytes */${length}`;
      const status = request.headers.authorization ? (file.status ?? (part.length ? 206 : 416)) : 401;
      response.writeHead(status, { "Content-Range": range, ...file.headers }).end(status === 200 ? file.bytes : part);
    }).listen(0, "127.0.0.1");
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, "listening");
    return `http://127.0.0.1:${server.address().port}/secret`;
  }
  const sourceOf = async (file) => httpSource(await serve(file), { headers: { Authorization: "Bearer t" } });

  test("reads by position with the caller's headers", async () => {
    const source = await sourceOf({ bytes: pattern(1000), headers: { ETag: '"1"' } });
    expect([source.size, await read(source, 990, 1000)]).toEqual([1000, toHex(pattern(1000).subarray(990))]);
  });

  test.each([{}, { status: 200, headers: { "Content-Length": "0" } }])("may be empty, answering %o", async (answer) => {
    expect((await sourceOf({ bytes: pattern(0), ...answer })).size).toBe(0);
  });

  test.each([
    [{ status: 200 }, "range_ignored"],
    [{ headers: { "Content-Range": "bytes 0-999/1000" } }, "range_ignored"],
    [{ headers: { "Content-Range": "bytes 0-0/*" } }, "range_ignored"],
    [{ headers: { "Content-Encoding": "gzip" } }, "range_ignored"],
    [{ status: 404 }, "source_unavailable"],
  ])("that answers %o is refused, at first or later", async (answer, code) => {
    expect(await codeOf(sourceOf({ bytes: pattern(1000), ...answer }))).toBe(code);
    const file = { bytes: pattern(1000) };
    const source = await sourceOf(file);
    Object.assign(file, answer);
    expect(await codeOf(read(source, 5, 10))).toBe(code);
  });

  test.each([
    [{ ETag: '"1"' }, { headers: { ETag: '"2"' } }],
    [
      { "Last-Modified": "Mon, 05 Jan 2026 00:00:00 GMT" },
      { headers: { "Last-Modified": "Tue, 06 Jan 2026 00:00:00 GMT" } },
    ],
    [{}, { bytes: pattern(21) }],
    [{}, { bytes: pattern(7) }],
    [{}, { bytes: pattern(2) }],
  ])("served with %o is seen to change (case %#)", async (headers, change) => {
    const file = { bytes: pattern(20), headers };
    const source = await sourceOf(file);
    Object.assign(file, change);
    expect(await codeOf(read(source, 5, 10))).toBe("source_changed");
  });

  test("is left out of errors, and an abort stays an abort", async () => {
    const url = await serve({ bytes: pattern(1) });
    await expect(httpSource(url)).rejects.toThrow(/^the server answered with status 401$/);
    await expect(httpSource(url, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: "AbortError" });
    expect(await codeOf(httpSource(url, { fetch: () => Promise.reject(new TypeError("offline")) }))).toBe(
      "source_unavailable",
    );
  });
});
