// Rounds of four operations race on the same file and uploads, interleaved at every R2 and D1 call. Some order of the
// four, run one at a time on a plain model, must give the same outcomes and the same store.
import { isDeepStrictEqual } from "node:util";
import { afterAll, expect, test } from "vitest";
import { interleave, seeded } from "./support/interleave.ts";
import { emptyModel, keyed, OPERATIONS } from "./support/model.ts";
import { begin, patch, sendPart, tus } from "./support/tus.ts";
import { HOUR_MS, LONG, masterKey, rows, useVault, vault } from "./support/vault.ts";

useVault();

// Under the seed 91, a sweep removes the parts of a join that has lost its race.
const SEEDS = LONG ? Array.from({ length: 100 }, (_, index) => index + 1) : [1, 2, 3, 91];
const ROUNDS = 12;
const TEXT_LENGTH = 6;
const KINDS = [...Object.keys(OPERATIONS), "append", "append", "patch", "patch", "sweep", "join", "read"];

function* orders(items) {
  if (items.length === 0) yield [];
  for (const item of items) for (const rest of orders(items.filter((other) => other !== item))) yield [item, ...rest];
}

/** Makes what the next round will race for, where the last one used it up. */
async function stock(model, newText) {
  const open = (part) =>
    Object.keys(model.uploads).filter((url) => model.uploads[url].part === part && !model.uploads[url].fileId);
  if (Object.keys(model.files).length === 0) {
    const upload = OPERATIONS.upload({ text: newText() });
    expect(await upload.send()).toBe(upload.do(model));
  }
  if (open(false).length === 0) {
    const [url, text] = [await begin(3 * TEXT_LENGTH), newText()];
    await patch(url, 0, text);
    model.uploads[url] = { text, length: 3 * TEXT_LENGTH, part: false };
  }
  while (open(true).length < 2) {
    const text = newText();
    model.uploads[await sendPart(text, TEXT_LENGTH / 2)] = { text, part: true };
  }
  const fileId = Number(Object.keys(model.files).at(-1));
  const { key, text } = model.files[fileId];
  const [url] = open(false);
  return { fileId, key, size: text.length, url, offset: model.uploads[url].text.length, parts: open(true) };
}

/** Whether the store is as the model has it. Of the contents it reads only those from `firstId` on. */
async function matches(model, firstId) {
  const listed = (await vault.list()).map((file) => [file.fileId, file.size, file.protected]);
  const files = Object.entries(model.files).map(([id, file]) => [Number(id), file.text.length, Boolean(file.key)]);
  const ids = (await rows("SELECT id FROM uploads WHERE parts IS NULL")).map(({ id }) => id);
  const modelled = Object.keys(model.uploads).map((url) => url.split("/").at(-1));
  if (!isDeepStrictEqual([listed, ids.sort()], [files, modelled.sort()])) return false;
  for (const [id, { text, key }] of Object.entries(model.files).filter(([id]) => id >= firstId)) {
    const response = await vault.fetch("GET", `/file/${id}`, { headers: keyed(key) });
    if (Buffer.from(await response.bytes()).toString() !== text) return false;
  }
  for (const [url, { text }] of Object.entries(model.uploads).filter(([, upload]) => !upload.fileId && !upload.part)) {
    if ((await tus("HEAD", url)).headers.get("Upload-Offset") !== String(text.length)) return false;
  }
  return true;
}

/** An outcome that the model never gives, and that must have changed nothing. */
function excused({ kind, outcome }, round, graceless) {
  const beside = (other) => round.some((operation) => operation.kind === other);
  if (outcome === "conflict") return kind === "protect";
  if (!graceless || !beside("sweep")) return false;
  // With no grace period, the sweep may take a write's objects, or a deleted file from under its download.
  return outcome === "storage_unavailable" || (outcome === "file_corrupt" && kind === "read" && beside("delete"));
}

let raced = 0;
afterAll(() => LONG && console.log(`${raced} operations in ${SEEDS.length * ROUNDS} races`));

test.each(SEEDS)("races with seed %i end as some order of their operations would", async (seed) => {
  const random = seeded(seed * 7919);
  const keys = [masterKey("k1"), masterKey("k2")];
  let texts = 0;
  const newText = () => `${++texts};`.padStart(TEXT_LENGTH, "_");
  let model = emptyModel();

  for (let count = 1; count <= ROUNDS; count++) {
    const graceless = random(3) === 0;
    Object.assign(vault.vars, { MASTER_KEYS: keys.reverse().join(), SWEEP_GRACE_SECONDS: graceless ? 0 : 3600 });
    vault.wait(random(3) * HOUR_MS);
    const subject = await stock(model, newText);
    const round = Array.from({ length: 4 }, () => {
      const kind = KINDS[random(KINDS.length)];
      return { kind, ...OPERATIONS[kind]({ ...subject, text: newText(), coin: random(2) === 0 }) };
    });
    const outcomes = await interleave(
      round.map((operation) => operation.send),
      random,
    );
    for (const [index, outcome] of outcomes.entries()) round[index].outcome = outcome;
    raced += round.length;

    const candidates = new Map();
    for (const order of orders(round.filter((operation) => !excused(operation, round, graceless)))) {
      const next = structuredClone(model);
      if (order.every((operation) => operation.do(next) === operation.outcome))
        candidates.set(JSON.stringify(next), next);
    }
    model = undefined;
    for (const candidate of candidates.values())
      model ??= (await matches(candidate, subject.fileId)) ? candidate : undefined;
    expect(
      model,
      `round ${count}: ${round.map(({ kind, outcome }) => `${kind} gave ${outcome}`).join(", ")}`,
    ).toBeDefined();
  }

  await vault.upkeep("rotate");
  vault.vars.MASTER_KEYS = keys[0];
  await vault.expectNoGarbage();
  expect(await matches(model, 0)).toBe(true);
});
