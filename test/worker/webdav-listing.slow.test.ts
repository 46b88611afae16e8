// Folders too large for one page, whose rows are made in SQL.
import { expect, test } from "vitest";
import { receive } from "./support/bytes.ts";
import { put } from "./support/tree.ts";
import { ok, rows, useVault, vault } from "./support/vault.ts";
import { propfind, proppatch, set } from "./support/webdav.ts";

useVault();

/** Each file has the same property, of about this length. */
async function fill(count, propertyLength) {
  await put("big/1", "x");
  await proppatch("big/1", set(`<x:note>${"n".repeat(propertyLength)}</x:note>`));
  await rows(`WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})
    INSERT INTO files (content, owner, name, folded_name, type, created_at, updated_at, path, properties)
    SELECT 'c' || i, owner, i, i, type, created_at, updated_at, 'big/' || i, properties FROM n, files`);
  await rows(`INSERT INTO contents (uid, format, state, changed_at, master_key_id, master_key_check, wrapped_key)
    SELECT content, 1, 'live', 0, '', '', '' FROM files WHERE id > 1`);
}

test.each([
  [100_000, 10],
  [1000, 16_000],
])("%i files with properties of %i bytes list in 50 queries, as the client reads", async (count, propertyLength) => {
  await fill(count, propertyLength);
  const { token } = await vault.token({ owner: "admin" });
  const response = await ok(propfind("big", { depth: 1, token }), 207);
  const callsAtFirst = response.calls.length;
  const hrefs = new Set();
  let [notes, largestChunk, rest] = [0, 0, ""];
  for await (const chunk of response.body) {
    const entries = (rest + Buffer.from(chunk)).split("</D:response>");
    rest = entries.pop();
    for (const entry of entries) hrefs.add(/<D:href>([^<]*)/.exec(entry)[1]);
    notes += entries.filter((entry) => entry.includes("</x:note>")).length;
    largestChunk = Math.max(largestChunk, chunk.length);
  }
  expect([hrefs.size, notes]).toEqual([count + 1, count]);
  expect(callsAtFirst).toBeLessThanOrEqual(4);
  expect(response.calls.length).toBeLessThanOrEqual(30);
  expect(largestChunk).toBeLessThan(5e6);
  // No page reads again what an earlier one has.
  expect(response.calls.reduce((sum, call) => sum + call.rowsRead, 0)).toBeLessThan(count * 8);
});

test("a listing whose first page fails is an error, and one whose later page fails is broken off", async () => {
  await fill(4001, 0);
  function failingFrom(first) {
    let calls = 0;
    return (_, run) => (++calls < first ? run() : Promise.reject(new Error("Network connection lost.")));
  }
  await ok(propfind("big", { depth: 1, intercept: failingFrom(2) }), 503);
  const later = await ok(propfind("big", { depth: 1, intercept: failingFrom(3) }), 207);
  expect(await receive(later)).toMatchObject({ broken: true });
});
