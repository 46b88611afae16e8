import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { excluding } from "../../src/cli/sync/exclude.ts";
import { checkPath } from "../../src/cli/sync/local-folder.ts";
import { planSync } from "../../src/cli/sync/plan.ts";
import { fromDisk, localSpelling, onDisk, storedSpelling } from "../../src/cli/terminal/spelling.ts";

/** Paths between spaces. A `*` after one makes its size differ, and a `!` before one spares it. */
function treeOf(text) {
  const words = text.split(" ").filter(Boolean);
  const itemOf = (word) => ({ path: word.replace("*", ""), size: word.endsWith("*") ? 2 : 1, modifiedAtMs: 0 });
  return {
    items: words.filter((word) => !word.startsWith("!")).map(itemOf),
    spared: words.filter((word) => word.startsWith("!")).map((word) => word.slice(1)),
  };
}

function plan(source, target, rules) {
  const isCurrent = (a, b) => a.size === b.size;
  const {
    copies,
    unchanged: _,
    ...rest
  } = planSync(treeOf(source), treeOf(target), { delete: true, isCurrent, ...rules });
  const lists = Object.entries({ copies: copies.map(({ path }) => path), ...rest });
  return Object.fromEntries(lists.filter(([, list]) => list.length > 0));
}

describe("the plan", () => {
  test.each([
    ["copies what differs", "a b* c", "a b", { copies: ["b", "c"] }],
    ["makes only empty folders", "d/ d/e/ f/ f/x", "", { copies: ["f/x"], folders: ["d/e/"] }],
    ["removes a folder as one", "a", "a b d/ d/e/ d/e/x", { extras: ["b", "d/"] }],
    ["keeps a folder whose last file goes", "d/", "d/ d/x", { extras: ["d/x"], folders: ["d/"] }],
    ["clears the way for another kind", "a b/ b/x", "a/ a/x b", { copies: ["a", "b/x"], obstacles: ["a/", "b"] }],
    ["deletes nothing that the source could not read", "!d !f", "d/ d/x f g", { extras: ["g"] }],
    ["keeps the folders above what is spared", "", "d/ d/e/ d/x !d/e/kept", { extras: ["d/x"] }],
    ["takes two Unicode forms for one name", "e\u0301/ e\u0301/x e\u0301/y", "é/ é/x", { copies: ["é/y"] }],
    ["reports two Unicode forms of one name", "e\u0301 é", "", { copies: ["e\u0301"], collisions: [["é", "e\u0301"]] }],
    ["takes two spellings of a local name for one", "a\tb", "a␉b", {}],
    ["tells case apart", "A a", "a", { copies: ["A"] }],
  ])("%s", (_, source, target, expected) => {
    expect(plan(source, target)).toEqual(expected);
  });

  test("deletes nothing unless asked", () => {
    expect(plan("a", "a/ a/x b", { delete: false })).toEqual({ copies: ["a"] });
  });

  test("where case is ignored, reports collisions and never deletes what it has just written", () => {
    const rules = { ignoresCase: true };
    expect(plan("A a", "", rules)).toEqual({ copies: ["A"], collisions: [["a", "A"]] });
    expect(plan("d/ d/notes* d/new", "D/ D/Notes", rules)).toEqual({ copies: ["D/Notes", "D/new"] });
  });
});

test.each([
  ["*.tmp", ["a.tmp", ".tmp", "d/a.tmp", "d.tmp/x"], ["index.tmpl", "atmp"]],
  ["cache/", ["cache/", "d/cache/x"], ["cache", "mycache/"]],
  ["/top", ["top", "top/x"], ["d/top"]],
  ["./a/*.js", ["a/b.js"], ["a/b/c.js", "x/a/b.js"]],
  ["a/**/z", ["a/z", "a/b/c/z"], ["a/bz"]],
  ["[!a-c]?(1)", ["d🙂(1)"], ["ax(1)", "dx1"]],
  ["\\[x]", ["[x]"], ["x"]],
  ["", [], ["a", "d/"]],
])("--exclude %j", (pattern, matching, others) => {
  expect([...matching, ...others].filter(excluding([pattern]))).toEqual(matching);
});

test.each([
  [
    "linux",
    ["../x", "a/../x", "./x", "/x", "a//x", "a\0", "x.seekvault-partial"],
    [".a/..b", "a\\..\\b", "con", "‛2E‛2E"],
  ],
  ["win32", ["a\\..\\..\\b", "c:x", "nul.txt", "a.", "a /b", "Icon␍"], [".git/config", "a b/c.txt"]],
])("a name from the server stays one name on %s", (platform, refused, taken) => {
  for (const path of refused) expect(() => checkPath(path, platform), path).toThrow("cannot be used");
  for (const path of taken) expect(() => checkPath(path, platform), path).not.toThrow();
});

describe("a local name", () => {
  const stored = (bytes) => storedSpelling(fromDisk(bytes));

  test.each([
    [Buffer.from("Icon\r"), "Icon␍"],
    [Buffer.from("caf\xe9.txt", "latin1"), "caf‛E9.txt"],
    [Buffer.from("Icon␍"), "Icon‛␍"],
    [Buffer.from("‛plain’ 💀 é"), "‛plain’ 💀 é"],
  ])("is stored as text (%#)", (bytes, name) => expect(stored(bytes)).toBe(name));

  test("comes back byte for byte", () => {
    const texts = ["‛", "␍", "␡", "␀", "\r", "\x7f", "\x85", "E9", "C2", "8", "2F", "💀", "é", "\ufffd"];
    const piece = fc.oneof(
      fc.constantFrom(...texts).map((text) => Buffer.from(text)),
      fc.integer({ min: 1, max: 255 }).map((byte) => Buffer.of(byte)),
    );
    const roundTrip = (pieces) => {
      const bytes = Buffer.concat(pieces);
      expect(stored(bytes)).not.toMatch(/[\p{Cc}\p{Cs}]/u);
      expect(Buffer.from(onDisk(localSpelling(stored(bytes)))).toString("hex")).toBe(bytes.toString("hex"));
    };
    fc.assert(fc.property(fc.array(piece, { maxLength: 6 }), roundTrip), { seed: 1, numRuns: 3000 });
  });
});
