// The database as plain data, and the mishaps that the journal is for.
import { applyD1Migrations, env } from "cloudflare:test";
import { expect } from "vitest";
import { JOURNALED } from "../../../src/store/journal/tables.ts";
import { bucketKeys, refused, rows, vault } from "./vault.ts";

const OWN = "name NOT GLOB '_cf_*' AND name NOT GLOB 'sqlite_*'";
const run = (texts) => env.DB.batch(texts.map((text) => env.DB.prepare(text)));

export const tableNames = async () =>
  (await rows(`SELECT name FROM sqlite_master WHERE type = 'table' AND ${OWN}`)).map(({ name }) => name);

/** Every journaled row, in an order that does not depend on how it got there. */
export async function catalog() {
  const results = await run(JOURNALED.map((table) => `SELECT * FROM ${table}`));
  const sorted = (found) => found.map((row) => JSON.stringify(row)).sort();
  return Object.fromEntries(JOURNALED.map((table, index) => [table, sorted(results[index].results)]));
}

/** Leaves a database that has just been migrated. */
export async function dropDatabase() {
  await vault.idle();
  await run((await tableNames()).map((name) => `DROP TABLE ${name}`));
  await applyD1Migrations(env.DB, env.MIGRATIONS);
}

/** Gives a function that takes the database back to now, as Time Travel does: under running isolates, with no note. */
export async function bookmark() {
  const names = [...(await tableNames()).filter((name) => name !== "reserve"), "sqlite_sequence"];
  const triggers = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'";
  const [then, ...tables] = await run([triggers, ...names.map((name) => `SELECT * FROM ${name}`)]);
  return async () => {
    const now = await rows(triggers);
    const refill = (name, index) => [
      env.DB.prepare(`DELETE FROM ${name}`),
      ...tables[index].results
        .map(Object.values)
        .map((row) => env.DB.prepare(`INSERT INTO ${name} VALUES (${row.map(() => "?")})`).bind(...row)),
    ];
    await env.DB.batch([
      ...now.map(({ name }) => env.DB.prepare(`DROP TRIGGER ${name}`)),
      ...names.flatMap(refill),
      ...then.results.map(({ sql }) => env.DB.prepare(sql)),
    ]);
  };
}

/** Oldest first. */
export const journalKeys = async () => (await bucketKeys()).filter((key) => key.startsWith("journal/")).reverse();
export const pageKeys = async () => (await bucketKeys()).filter((key) => key.startsWith("snapshots/"));

/** Runs every batch, and gives the last. */
export async function rebuild(query = "", options = {}) {
  for (let after = "", count = 0; ; count++) {
    expect(count).toBeLessThan(200);
    const batch = await vault.json("POST", `/admin/rebuild?after=${after}&${query}`, options);
    if (batch.next === null) return batch;
    after = batch.next;
  }
}

export async function takeSnapshot() {
  await rows("UPDATE journal SET wants_snapshot = 1");
  await vault.upkeep("sweep");
  await vault.idle();
}

export const journalFaults = async (options) =>
  (await vault.upkeep("verify", options)).flatMap((batch) => batch.journal);

/** Ships what is pending, loses the database, rebuilds it, and finds the same rows. */
export async function expectRebuilds() {
  await vault.idle();
  const before = await catalog();
  await dropDatabase();
  expect(await rebuild()).toMatchObject({ step: "done", faults: [] });
  expect(await catalog()).toEqual(before);
}

/** An `intercept` that also sees the journal's own calls. */
export const everyCall = (intercept) => ({ intercept: Object.assign(intercept, { all: true }) });
export const lost = () => Promise.reject(new Error("Network connection lost."));

export const journal = async () => (await vault.status()).journal;
export const names = async () => (await vault.list()).map((file) => file.name);
export const bytesAt = async (key) => (await env.BUCKET.get(key)).bytes();
export const refusal = (query, status, code) => refused(vault.fetch("POST", `/admin/rebuild?${query}`), status, code);

/** Each in a journal object of its own. */
export async function uploadEach(...texts) {
  for (const name of texts) await vault.upload(name, { name }).then(() => vault.idle());
}
