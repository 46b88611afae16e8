import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";
import { expect, onTestFinished, test, vi } from "vitest";
import * as library from "../../src/crypto/index.ts";
import { scratchFolder } from "./crypt-scratch.ts";

const ENTRY = resolve("src/crypto/index.ts");
const page = readFileSync("docs/library.md", "utf8");
const examples = [...page.matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code);

test.each(examples)("example %# of docs/library.md prints what its comments say", async (code) => {
  const at = scratchFolder();
  writeFileSync(at("example.mjs"), code.replace('"seekvault/crypto"', JSON.stringify(ENTRY)));
  const home = process.cwd();
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  process.chdir(at());
  await import(at("example.mjs")).finally(() => process.chdir(home));
  const promised = [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, output]) => output);
  expect(promised).not.toEqual([]);
  expect(log.mock.calls.map((values) => values.join(" "))).toEqual(promised);
});

test("docs/library.md names every export", () => {
  expect(Object.keys(library).filter((name) => !page.includes(name))).toEqual([]);
});

test("the library bundles for a browser, where a node: import would be an error", async () => {
  const { metafile } = await build({
    entryPoints: [ENTRY],
    bundle: true,
    platform: "browser",
    write: false,
    metafile: true,
  });
  const foreign = Object.keys(metafile.inputs).filter((path) => !/^src\/crypto\/|node_modules\/@noble\//.test(path));
  expect(foreign).toEqual([]);
});
