// Passwords, counted uses, and the visits that both lead to.
import { beforeEach, describe, expect, test } from "vitest";
import { base64, noise } from "./support/bytes.ts";
import { interleave, seeded } from "./support/interleave.ts";
import { BROWSER, get, recipient, share, textOf, visitOf } from "./support/links.ts";
import { allRows } from "./support/snapshot.ts";
import { put, trash } from "./support/tree.ts";
import { HOUR_MS, LONG, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();
beforeEach(() => put("box/plans.txt", "the plans"));

async function uses() {
  await vault.idle();
  return (await vault.json("GET", "/links")).map((link) => link.uses);
}

describe("a password", () => {
  const PASSWORD = "grüß: dich";

  test("hides all, the name too, and is taken by Basic in any Unicode form or for a visit", async () => {
    const link = await share("box/plans.txt", { password: PASSWORD });
    expect(link.url).toBe(`${link.pageUrl}/file`);
    expect(JSON.stringify(await allRows())).not.toContain("dich");
    for (const [method, url, options, status] of [
      ["GET", link.url, recipient(), 401],
      ["GET", link.url, recipient("wrong"), 401],
      ["GET", link.url, {}, 401],
      ["GET", link.url, recipient(undefined, BROWSER), 401],
      ["HEAD", link.url, recipient(), 401],
      ["GET", link.shared, recipient(), 401],
      ["POST", `${link.shared}/visits`, recipient(), 401],
      ["GET", link.pageUrl, recipient(), 200],
    ]) {
      const response = await ok(vault.fetch(method, url, options), status);
      expect([...response.headers] + (await response.text())).not.toContain("plans");
    }
    expect((await get(link.url)).headers.get("WWW-Authenticate")).toMatch(/^Basic/);
    expect(await textOf(vault.fetch("GET", link.url, recipient(PASSWORD.normalize("NFD"))))).toBe("the plans");
    const visit = await vault.json("POST", `${link.shared}/visits`, recipient(PASSWORD), 201);
    expect(visit.url).not.toContain(link.secret);
    expect(await textOf(get(visit.url))).toBe("the plans");
    expect(await uses()).toEqual([2]);
  });

  test("is throttled as a passphrase is, and a wrong one takes no use", async () => {
    const { id, url } = await share("box/", { password: PASSWORD, maxUses: 5 });
    const visit = await visitOf(url, recipient(PASSWORD));
    await rows("UPDATE links SET guess_count = 20 WHERE id = ?", id);
    const guesses = await Promise.all([..."abcde"].map((guess) => vault.fetch("GET", url, recipient(guess))));
    expect(guesses.map(({ status }) => status).sort()).toEqual([401, 429, 429, 429, 429]);
    expect(await refused(vault.fetch("GET", url, recipient(PASSWORD)), 429, "too_many_guesses")).toMatch(
      /wait \d{3} seconds/,
    );
    await ok(get(visit));
    vault.wait(15 * 60_000);
    await visitOf(url, recipient(PASSWORD));
    expect(await rows("SELECT guess_count, uses FROM links WHERE id = ?", id)).toEqual([{ guess_count: 0, uses: 2 }]);
  });
});

describe("counted uses", () => {
  test("of ten simultaneous requests on a link with two uses, exactly two succeed", async () => {
    for (let seed = 0; seed < (LONG ? 50 : 3); seed++) {
      const { url, shared } = await share("box/plans.txt", { maxUses: 2 });
      const requests = Array.from(
        { length: 10 },
        (_, index) => (options) =>
          index % 3 ? get(url, options) : vault.fetch("POST", `${shared}/visits`, recipient(undefined, options)),
      );
      const responses = await (seed ? interleave(requests, seeded(seed)) : Promise.all(requests.map((send) => send())));
      expect(responses.map(({ status }) => (status < 400 ? "in" : status)).sort()).toEqual([
        ...Array(8).fill(404),
        ...["in", "in"],
      ]);
    }
  });

  test("the page, HEAD and a miss take none, and the visit serves everything for free", async () => {
    const link = await share("box/", { maxUses: 1 });
    await ok(get(link.pageUrl));
    await ok(get(link.url, BROWSER));
    expect(await (await ok(get(link.shared))).json()).toMatchObject({ kind: "folder", name: "box", usesLeft: 1 });
    expect((await ok(vault.fetch("HEAD", `${link.url}plans.txt`, recipient()))).body).toBe(null);
    await refused(get(`${link.url}none`), 404, "not_found");

    const visit = await visitOf(`${link.url}plans.txt?download`);
    expect(visit).toMatch(/\/plans\.txt\?download$/);
    for (const next of ["plans.txt", "./", "./?zip", "plans.txt"]) await textOf(get(new URL(next, visit).href));
    for (const url of [link.url, `${link.url}plans.txt`, `${link.url}?zip`, link.shared, link.pageUrl]) {
      await ok(get(url), 404);
    }
    await ok(vault.fetch("HEAD", `${link.url}plans.txt`, recipient()), 404);
    expect(await uses()).toEqual([1]);
  });

  const keyed = { headers: { "File-Key": base64(noise(32)) } };

  test.each([
    ["six hours pass", 7 * 3600, () => vault.wait(6 * HOUR_MS)],
    ["its link expires", 60, () => vault.wait(60_000)],
    ["its link is revoked", 60, ({ id }) => vault.fetch("DELETE", `/links/${id}`)],
    ["a Worker of format 1 revokes its link", 60, ({ id }) => rows("DELETE FROM links WHERE id = ?", id)],
    ["its file is trashed", 60, () => trash("locked")],
    ["its file's protection ends", 60, () => vault.json("PUT", "/file/2/protection", { ...keyed, json: {} })],
  ])("a visit opens a protected file, and ends when %s", async (_, expiresIn, end) => {
    await put("locked", "inside", keyed);
    const link = await share("locked", { maxUses: 1, expiresIn }, keyed);
    const visit = await visitOf(link.url);
    expect(await textOf(get(visit))).toBe("inside");
    // A visit cannot be exchanged for a later one.
    const again = await vault.json("POST", `/shared/${visit.split("/").at(-2)}/visits`, recipient(), 201);
    expect(again.url).toBe(visit);
    await end(link);
    await refused(get(visit), 404, "not_found");
    vault.wait(7 * HOUR_MS);
    await vault.upkeep("sweep");
    expect(await rows("SELECT 1 FROM links")).toEqual([]);
  });

  test("a link with no limit counts reads from the start, and writes nothing for a seek", async () => {
    const [file, folder] = [await share("box/plans.txt"), await share("box/")];
    for (const Range of [undefined, "bytes=0-"]) await get(file.url, { headers: { Range } }).then(() => vault.idle());
    await ok(get(folder.url));
    await vault.idle();
    const before = await allRows();
    await ok(get(file.url, { headers: { Range: "bytes=1-" } }), 206);
    await ok(vault.fetch("HEAD", file.url, recipient()));
    for (const url of [file.pageUrl, `${folder.url}plans.txt`]) await ok(get(url));
    expect(await uses()).toEqual([1, 2]);
    expect(await allRows()).toEqual(before);
  });
});
