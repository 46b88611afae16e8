// The whole store as plain data, to put back in far fewer calls than it took to build.
import { env } from "cloudflare:test";
import { objectKeys, rows, TABLES, vault } from "./vault.ts";

export async function allRows() {
  const results = await env.DB.batch(TABLES.map((table) => env.DB.prepare(`SELECT * FROM ${table}`)));
  return Object.fromEntries(TABLES.map((table, index) => [table, results[index].results]));
}

/** Gives a function that puts the store back as it is now. */
export async function snapshot() {
  await vault.idle();
  const vars = { ...vault.vars };
  const inserts = Object.entries(await allRows()).flatMap(([table, found]) =>
    found
      .map(Object.values)
      .map((row) => env.DB.prepare(`INSERT INTO ${table} VALUES (${row.map(() => "?")})`).bind(...row)),
  );
  const [lastId] = await rows("SELECT seq FROM sqlite_sequence WHERE name = 'files'");
  inserts.push(env.DB.prepare("UPDATE sqlite_sequence SET seq = ? WHERE name = 'files'").bind(lastId?.seq ?? 0));
  const keys = await objectKeys();
  const objects = await Promise.all(keys.map(async (key) => (await env.BUCKET.get(key)).bytes()));
  return async () => {
    await vault.reset();
    vault.vars = { ...vars };
    await Promise.all([env.DB.batch(inserts), ...keys.map((key, index) => env.BUCKET.put(key, objects[index]))]);
  };
}
