/**
 * surface.txt lists what users can rely on: exports, routes, verbs and flags. A line may be added, but never removed.
 * To record additions: npx vitest run test/node/surface --update
 */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import { ROUTES } from "../../src/http/routes.ts";

const manifest = JSON.parse(readFileSync("package.json", "utf8"));

function membersOf(value) {
  const holder = typeof value === "function" ? (value.prototype ?? {}) : value;
  return Object.getOwnPropertyNames(holder).filter((name) => name !== "constructor");
}

/** Types leave nothing to import, so they are read from the entry's text. */
function typesIn(source) {
  const declared = source.matchAll(/^export (?:interface|type) (\w+)/gm);
  const listed = [...source.matchAll(/^export (type )?\{(.*?)\}/gms)].flatMap(([, allTypes, list]) => [
    ...list.matchAll(allTypes ? /(\w+)\s*(?:,|$)/g : /\btype (?:\w+ as )?(\w+)/g),
  ]);
  return [...declared, ...listed].map(([, name]) => name);
}

async function exportsOf([subpath, { default: built }]) {
  if (!built) return [`export seekvault${subpath.slice(1)}`];
  const path = built.replace("./dist", `${process.cwd()}/src`).replace(/\.js$/, ".ts");
  const values = Object.entries(await import(path)).flatMap(([name, value]) => [
    name,
    ...membersOf(value).map((member) => `${name}.${member}`),
  ]);
  const types = typesIn(readFileSync(path, "utf8")).map((name) => `type ${name}`);
  return [...values, ...types].map((name) => `export seekvault${subpath.slice(1)} ${name}`);
}

function linesOfRoute({ method, path, query }) {
  const route = `route ${method} ${path.replace(/:\w+/g, ":")}`;
  return [route, ...Object.keys(query?.shape ?? {}).map((name) => `${route} ?${name}`)];
}

function linesOfCommand(command, parent = "command") {
  const verb = `${parent} ${command.name()}`;
  const flags = command.options.flatMap(({ long, short, argChoices = [] }) => [
    ...[long, short].filter(Boolean),
    ...argChoices.map((choice) => `${long} ${choice}`),
  ]);
  return [
    verb,
    ...command.aliases().map((alias) => `${parent} ${alias}`),
    ...flags.map((flag) => `${verb} ${flag}`),
    ...command.commands.flatMap((child) => linesOfCommand(child, verb)),
  ];
}

const recorded = readFileSync(new URL("surface.txt", import.meta.url), "utf8").match(/.+/g) ?? [];
const current = new Set([
  ...(await Promise.all(Object.entries(manifest.exports).map(exportsOf))).flat(),
  ...ROUTES.flatMap(linesOfRoute),
  ...linesOfCommand(createProgram()),
]);

test("nothing that was promised is gone", () => {
  expect(recorded.filter((line) => !current.has(line))).toEqual([]);
});

test("everything new is recorded (--update records it)", async () => {
  // The recorded lines stay in, so that --update cannot make a removal pass.
  const lines = [...new Set([...recorded, ...current])].sort();
  await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot("surface.txt");
});
