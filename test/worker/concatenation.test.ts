import { expect, test } from "vitest";
import { base64, bytesOf, expectBytes, noise } from "./support/bytes.ts";
import { begin, fileIdIn, join, patch, sendPart, stateOf, tus } from "./support/tus.ts";
import { ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const PARTS = [noise(70_000, 1), noise(0), noise(5, 2), noise(140_000, 3)];
const sendParts = (options) => Promise.all(PARTS.map((part) => sendPart(part, 50_000, options)));

test("parts join into one file with no R2 call, by path or by URL", async () => {
  const urls = await sendParts();
  expect(await vault.list()).toEqual([]);
  const listed = urls.map((url, index) => (index % 2 ? `https://proxy.example${url}` : url));
  const response = await ok(join(listed, { headers: { "Upload-Metadata": `filename ${base64("all.bin")}` } }), 201);
  expect(response.calls.filter((call) => call.to !== "d1")).toEqual([]);
  expect(await vault.list()).toMatchObject([{ fileId: fileIdIn(response), name: "all.bin", size: 210_005 }]);

  const final = response.headers.get("Location");
  expect(Object.fromEntries((await tus("HEAD", final)).headers)).toMatchObject({
    "upload-concat": `final;${listed.join(" ")}`,
    "upload-length": "210005",
    "upload-offset": "210005",
    "file-id": "1",
  });
  await refused(patch(final, 210_005, "x"), 403, "forbidden");
  expectBytes(await vault.read(1), bytesOf(...PARTS));

  for (const url of urls) await ok(tus("DELETE", url), 204);
  await vault.append(1, "tail");
  await vault.expectNoGarbage();
  expectBytes(await vault.read(1), bytesOf(...PARTS, "tail"));
});

test("asking again, even at once, gives the same file", async () => {
  const urls = await sendParts();
  const answers = [...(await Promise.all([join(urls), join(urls)])), await join(urls)];
  expect(answers.map(fileIdIn)).toEqual([1, 1, 1]);
  expect(await stateOf(urls[0])).toEqual({ offset: 70_000, fileId: undefined });
  expect(await refused(join(urls.toReversed()), 400, "invalid_request")).toMatch(/already joined/);
  await vault.expectNoGarbage();
  expect(await vault.list()).toHaveLength(1);
  expectBytes(await vault.read(1), bytesOf(...PARTS));
});

test("a join that is refused says why, and uses no part up", async () => {
  const part = await sendPart(noise(10));
  const unfinished = await begin(10, { headers: { "Upload-Concat": "partial" } });
  for (const [urls, status, cause] of [
    [[part, part], 400, /Part 2 is listed twice/],
    [[part, unfinished], 400, /Part 2 is unfinished/],
    [[await begin(10), part], 400, /Part 1 was not created as a partial/],
    [[part, "/elsewhere"], 400, /Part 2 .* not the URL of an upload/],
    [[part, `/file-storage/uploads/${"0".repeat(32)}`], 404, /Part 2 does not exist/],
    [Array(101).fill(part), 400, /At most 100 parts/],
    [[], 400, /URLs of the parts/],
  ]) {
    expect((await (await ok(join(urls), status)).json()).detail).toMatch(cause);
  }
  vault.vars.MAX_FILE_BYTES = 15;
  await refused(join([part, await sendPart(noise(10))]), 413, "file_too_large");
  expectBytes(await vault.read(fileIdIn(await join([part]))), noise(10));
});

test("protected parts need their key, and make a protected file", async () => {
  const keyed = { headers: { "File-Key": base64(noise(32)) } };
  const urls = await sendParts(keyed);
  await refused(join(urls), 403, "passphrase_required");
  await ok(join(urls, keyed), 201);
  await refused(vault.fetch("GET", "/file/1"), 403, "passphrase_required");
  expectBytes(await vault.read(1, keyed), bytesOf(...PARTS));
});
