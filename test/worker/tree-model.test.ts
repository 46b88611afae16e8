// Rounds of four changes race in one small tree, interleaved at every R2 and D1 call. Some order of the four, made one
// at a time in a plain model, must succeed and fail as they did and leave the same tree, versions and trash.
import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { interleave, seeded } from "./support/interleave.ts";
import { at, transfer } from "./support/tree.ts";
import { LONG, rows, useVault, vault } from "./support/vault.ts";

useVault();

const SEEDS = Array.from({ length: LONG ? 60 : 2 }, (_, index) => index + 1);
const ROUNDS = 14;
const FILES = ["a", "d/a", "d/b", "e/a"];
const FOLDERS = ["d/", "e/"];

// `tree` maps a path to `{ id, text, versions }`, or to null for a folder. `trash` lists `{ id, path, entries }`.
const inside = (tree, path) =>
  Object.keys(tree).filter((one) => (path.endsWith("/") ? one.startsWith(path) : one === path));

function take(tree, path) {
  const entries = inside(tree, path).map((one) => [one.slice(path.length), tree[one]]);
  for (const [rest] of entries) delete tree[path + rest];
  return entries;
}

function place(tree, path, entries) {
  if (path.includes("/")) tree[path.slice(0, 2)] = null;
  for (const [rest, file] of entries) tree[path + rest] = file;
  return true;
}

const discard = (model, path, id) =>
  path in model.tree && model.trash.push({ id, path, entries: take(model.tree, path) }) > 0;

function write(model, path, text) {
  const file = model.tree[path];
  if (!file) return place(model.tree, path, [["", { id: ++model.lastId, text, versions: [] }]]);
  Object.assign(file, { text, versions: [file.text, ...file.versions] });
  return true;
}

/** Each gives the request, and the steps that it takes in the model. A step gives whether it succeeded. */
const OPERATIONS = {
  put: ({ file, text, coin }) => ({
    send: (options) =>
      vault.fetch("PUT", at(file), { body: text, headers: { "If-None-Match": coin ? "*" : undefined }, ...options }),
    steps: [(model) => !(coin && model.tree[file]) && write(model, file, text)],
  }),
  move: ({ from, to, coin }) => ({
    send: (options) => transfer("move", from, to, { overwrite: coin, ...options }),
    steps: [
      (model) =>
        from in model.tree &&
        (!(to in model.tree) || (coin && discard(model, to))) &&
        place(model.tree, to, take(model.tree, from)),
    ],
  }),
  // A copy is of the source as it was read, which is a step of its own.
  copy: ({ from, to, coin, text }) => ({
    send: (options) => transfer("copy", from, to, { overwrite: coin, ...options }),
    steps: [
      (model) => Object.assign(model.read, { [text]: take(structuredClone(model.tree), from) }),
      (model) => {
        const entries = model.read[text];
        if (entries.length === 0 || (to in model.tree && !coin)) return false;
        if (!to.endsWith("/")) return write(model, to, entries[0][1].text);
        discard(model, to);
        const fresh = ([rest, file]) => [rest, file && { id: ++model.lastId, text: file.text, versions: [] }];
        return place(model.tree, to, entries.sort().map(fresh));
      },
    ],
  }),
  trash: ({ from }) => ({
    send: (options) => vault.fetch("DELETE", at(from), options),
    steps: [(model) => discard(model, from)],
  }),
  restore: ({ trashId }) => ({
    send: (options) => vault.fetch("POST", `/trash/${trashId}/restore`, options),
    steps: [
      ({ tree, trash }) => {
        const index = trash.findIndex(({ id, path }) => id === trashId && !(path in tree));
        return index >= 0 && place(tree, trash[index].path, trash.splice(index, 1)[0].entries);
      },
    ],
  }),
  append: ({ fileId, text }) => ({
    send: (options) => vault.fetch("POST", `/file/${fileId}/append`, { body: text, ...options }),
    steps: [
      ({ tree }) =>
        Object.values(tree).some((file) => file?.id === fileId && Object.assign(file, { text: file.text + text })),
    ],
  }),
  sweep: () => ({ send: (options) => vault.fetch("POST", "/admin/sweep", options), steps: [() => true] }),
};
const KINDS = [...Object.keys(OPERATIONS), "put", "put", "move", "restore"];

/** Every model that the operations could lead to, given which of them succeeded. */
function* outcomesOf(model, left) {
  if (left.length === 0) yield model;
  for (const operation of left) {
    const next = structuredClone(model);
    const [step, ...steps] = operation.steps;
    const succeeded = step(next);
    if (steps.length === 0 && succeeded !== operation.ok) continue;
    const others = left.filter((other) => other !== operation);
    yield* outcomesOf(next, steps.length > 0 ? [...others, { ...operation, steps }] : others);
  }
}

const sizesOf = ([path, file]) =>
  [path, ...(file ? [file.id, ...[file.text, ...file.versions].map((text) => text.length)] : [])].join();
const summaryOf = ({ tree, trash }) => ({
  tree: Object.entries(tree).map(sizesOf).sort(),
  trash: trash
    .map(({ path, entries }) =>
      entries
        .map(([rest, file]) => sizesOf([path + rest, file]))
        .sort()
        .join(" "),
    )
    .sort(),
});

/** Each text has a length of its own, so sizes tell contents apart. */
async function stored() {
  const found =
    await rows(`SELECT trash_id, path || ',' || id || ',' || size || coalesce((SELECT ',' || group_concat(size)
      FROM (SELECT size FROM versions JOIN contents ON uid = versions.content WHERE file_id = id ORDER BY version DESC)), '') AS line
    FROM files JOIN contents ON uid = files.content UNION ALL SELECT trash_id, path FROM folders`);
  const groups = Map.groupBy(found, (row) => row.trash_id);
  const linesOf = (id) => (groups.get(id) ?? []).map((row) => row.line).sort();
  const entries = new Map([...groups.keys()].filter(Boolean).map((id) => [id, linesOf(id).join(" ")]));
  return { summary: { tree: linesOf(null), trash: [...entries.values()].sort() }, entries };
}

test.each(SEEDS)("races in the tree with seed %i end as some order of their changes would", async (seed) => {
  const random = seeded(seed * 104_729);
  const pick = (list) => list[random(list.length)];
  let texts = 0;
  let model = { lastId: 0, tree: {}, trash: [], read: {} };

  for (let count = 1; count <= ROUNDS; count++) {
    const round = Array.from({ length: 4 }, () => {
      const kind = count === 1 ? "put" : pick(KINDS);
      const places = random(3) === 0 ? FOLDERS : FILES;
      const from = pick(places);
      const subject = {
        from,
        to: pick(places.filter((path) => path !== from)),
        file: pick(FILES),
        coin: random(2) === 0,
      };
      const known = { trashId: pick(model.trash)?.id ?? "none", fileId: 1 + random(model.lastId) };
      return { kind, ...OPERATIONS[kind]({ ...subject, ...known, text: `${++texts};`.padStart(100 + texts, "_") }) };
    });
    const responses = await interleave(
      round.map((operation) => operation.send),
      random,
    );
    const story = `round ${count}: ${round.map(({ kind }, index) => `${kind} gave ${responses[index].status}`).join(", ")}`;
    expect(
      responses.filter(({ status }) => status >= 500),
      story,
    ).toEqual([]);

    const { summary, entries } = await stored();
    const tried = round.map((operation, index) => ({ ...operation, ok: responses[index].ok }));
    model = outcomesOf(model, tried).find((candidate) => isDeepStrictEqual(summaryOf(candidate), summary));
    expect(model, story).toBeDefined();
    for (const entry of model.trash) {
      const [line] = summaryOf({ tree: {}, trash: [entry] }).trash;
      [entry.id] = [...entries].find(([, other]) => other === line);
      entries.delete(entry.id);
    }
  }

  await vault.expectNoGarbage();
  for (const file of Object.values(model.tree).filter(Boolean)) {
    expect(Buffer.from(await vault.read(file.id)).toString()).toBe(file.text);
  }
});
