import { expect, test } from "vitest";
import { base64, bytesOf, expectBytes, noise } from "./support/bytes.ts";
import { begin, fileIdIn, patch } from "./support/tus.ts";
import { ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const CONTENT = noise(1000);
const passphrase = (text) => ({ headers: { "File-Passphrase": encodeURIComponent(text) } });
const key = (seed) => ({ headers: { "File-Key": base64(noise(32, seed)) } });
const get = (options) => vault.fetch("GET", "/file/1", options);
/** Longer than an isolate remembers a derived key. */
const forget = () => vault.wait(6 * 60_000);

test.each([
  ["passphrase", passphrase("right"), [passphrase("wrong"), key(1)]],
  ["key", key(1), [key(2), passphrase("wrong")]],
])("without its %s even the admin cannot read, add to, share or unprotect a file", async (_, right, wrongs) => {
  const url = await begin(1000, right);
  const attempts = [
    (options) => patch(url, 0, CONTENT, options),
    get,
    (options) => vault.fetch("POST", "/file/1/append", { ...options, body: "x" }),
    (options) => vault.fetch("POST", "/file/1/links", options),
    (options) => vault.fetch("POST", "/file/1/ticket", options),
  ];
  for (const attempt of attempts) {
    await refused(attempt(), 403, "passphrase_required");
    for (const wrong of wrongs) await refused(attempt(wrong), 403, "passphrase_wrong");
    expect((await attempt(right)).ok).toBe(true);
  }
  await refused(vault.fetch("PUT", "/file/1/protection", { json: {} }), 403, "passphrase_required");
  expect(await vault.list()).toMatchObject([{ protected: true }]);
  expectBytes(await vault.read(1, right), bytesOf(CONTENT, "x"));

  await rows("UPDATE contents SET protection = NULL");
  await refused(get(), 500, "file_corrupt");
});

test("a passphrase typed in NFC opens with the same one in NFD, and the other way", async () => {
  const [composed, decomposed] = ["NFC", "NFD"].map((form) => "crème 100% 한글".normalize(form));
  await vault.upload(CONTENT, passphrase(composed));
  forget();
  await vault.json("PUT", "/file/1/protection", { ...passphrase(decomposed), json: { passphrase: decomposed } });
  forget();
  expectBytes(await vault.read(1, passphrase(composed)), CONTENT);
});

test("setting, changing and removing protection makes no R2 call", async () => {
  await vault.upload(CONTENT);
  for (const [before, json, after] of [
    [undefined, { passphrase: "one" }, passphrase("one")],
    [passphrase("one"), { key: base64(noise(32, 1)) }, key(1)],
    [key(1), {}, undefined],
  ]) {
    const response = await ok(vault.fetch("PUT", "/file/1/protection", { ...before, json }));
    expect(response.calls.filter((call) => call.to !== "d1")).toEqual([]);
    expect((await response.json()).protected).toBe(after !== undefined);
    if (after) await ok(get(before), 403);
    expectBytes(await vault.read(1, after), CONTENT);
  }
});

test("the ranges of one playback pay for one derivation", async () => {
  await vault.upload(CONTENT, passphrase("right"));
  forget();
  const derives = async () =>
    (await ok(get(passphrase("right")))).calls.some((call) => call.statements?.[0].text.includes("next_guess_at"));
  expect([await derives(), await derives(), await derives()]).toEqual([true, false, false]);
  forget();
  const atOnce = await Promise.all(Array.from({ length: 12 }, () => get(passphrase("right"))));
  expect(new Set(atOnce.map((response) => response.status))).toEqual(new Set([200]));
});

test("wrong guesses, even sent at once, must wait longer and longer", async () => {
  const url = await begin(1, passphrase("right"));
  expect(fileIdIn(await patch(url, 0, "x", passphrase("right")))).toBe(1);
  const guesses = await Promise.all(Array.from({ length: 12 }, (_, i) => get(passphrase(`guess ${i}`))));
  expect(guesses.filter((guess) => guess.status === 403)).toHaveLength(8);
  expect(guesses.filter((guess) => guess.status === 429)).toHaveLength(4);

  vault.wait(5000);
  await refused(get(passphrase("another")), 403, "passphrase_wrong");
  const early = await get(passphrase("right"));
  await refused(early, 429, "too_many_guesses");
  expect(Number(early.headers.get("Retry-After"))).toBeGreaterThan(5);
  vault.wait(10_000);
  await ok(get(passphrase("right")));
  await refused(get(passphrase("a slip")), 403, "passphrase_wrong");
});

test.each([
  { "File-Secret": "" },
  { "File-Secret": "100%" },
  { "File-Secret": "one", "File-Passphrase": "another" },
  { "File-Key": base64(noise(32)), "File-Secret": "both" },
  { "File-Passphrase": "" },
  { "File-Passphrase": "100%" },
  { "File-Passphrase": "%E9" },
  { "File-Passphrase": "a".repeat(1025) },
  { "File-Key": base64(noise(31)) },
  { "File-Key": base64(noise(32)), "File-Passphrase": "both" },
])("an upload with the bad secret %# is refused, not stored in the open", async (headers) => {
  await refused(vault.fetch("POST", "/file", { body: "x", headers }), 400, "invalid_request");
  await vault.expectEmpty();
});

test.each(['{"password":"typo"}', '{"passphrase":""}', '{"passphrase":null}', "", '{"passphrase":"\\ud800"}'])(
  "the protection %s is refused, not taken for none",
  async (body) => {
    await vault.upload(CONTENT, key(1));
    await refused(vault.fetch("PUT", "/file/1/protection", { ...key(1), body }), 400, "invalid_request");
    await ok(get(), 403);
  },
);
