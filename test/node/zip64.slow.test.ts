// The zip's writer past the limits of the old format, read by programs that share no code with it.
import { execFileSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { layOut, writeZip } from "../../src/http/zip/zip.ts";
import { hasPrograms } from "../e2e/programs.ts";

const ZEROS = new Uint8Array(16 * 1024 * 1024);
const LIST = `import json, sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as z:
    print(json.dumps([z.testzip(), [[i.filename, i.file_size] for i in z.infolist()]]))`;

async function* zeros(size) {
  for (let left = size; left > 0; left -= ZEROS.length) yield [ZEROS.subarray(0, left)];
}

async function* contentsOf(entries) {
  for (const { size } of entries) if (size > 0) yield zeros(size);
}

test.runIf(hasPrograms("unzip", "python3")).each([
  ["a file of exactly 0xFFFFFFFF bytes, and entries after it", [5, 2 ** 32 - 1, 0, 7]],
  ["65,536 entries", Array(65_536).fill(1)],
])("unzip and zipfile accept %s", async (_, sizes) => {
  const folder = mkdtempSync(join(tmpdir(), "seekvault-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const entries = sizes.map((size, index) => ({ path: `file ${index}`, size, modifiedAt: 0 }));
  const [layout, path] = [layOut({ entries }), join(folder, "a.zip")];
  const file = openSync(path, "w");
  let position = 0;
  for await (const chunks of writeZip(layout, contentsOf(entries))) {
    for (const chunk of chunks) {
      // The content is left as a hole, which takes no disk.
      if (chunk.buffer !== ZEROS.buffer) writeSync(file, chunk, 0, chunk.length, position);
      position += chunk.length;
    }
  }
  closeSync(file);
  expect(position).toBe(layout.sizeBytes);

  const run = (program, ...args) => execFileSync(program, args, { encoding: "utf8", maxBuffer: 2 ** 24 });
  expect(JSON.parse(run("python3", "-c", LIST, path))).toEqual([null, entries.map(({ path, size }) => [path, size])]);
  expect(run("unzip", "-tq", path)).toMatch(/^No errors detected/);
});
