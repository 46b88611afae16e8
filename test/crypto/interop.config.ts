// Runs samples.test.ts, in workerd and in Node, over every file that the manifest in INTEROP_DIR lists.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import base from "../../vitest.config.ts";
import own from "./samples.json" with { type: "json" };

const folder = process.env.INTEROP_DIR;
if (!folder) throw new Error("set INTEROP_DIR to the folder that holds manifest.json");

const read = (name) => readFileSync(join(folder, name));
const withBytes = (sample) => ({
  ...sample,
  base64: read(sample.file).toString("base64"),
  headerBase64: sample.headerFile && read(sample.headerFile).toString("base64"),
});
const { fixtures, invalid } = JSON.parse(read("manifest.json").toString());
/** Our own samples stand in for a format that the manifest lacks. */
const others = own.fixtures.filter(({ format }) => !fixtures.some((sample) => sample.format === format));
const samples = JSON.stringify({ fixtures: [...fixtures.map(withBytes), ...others], invalid: invalid.map(withBytes) });

export default {
  ...base,
  plugins: [{ name: "interop", enforce: "pre", load: (id) => (id.endsWith("/crypto/samples.json") ? samples : null) }],
};
