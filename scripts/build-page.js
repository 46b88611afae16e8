// Bundles src/web into one module of strings, which the Worker imports. So the page goes wherever the routes go.
// Usage: node scripts/build-page.js [OUTPUT]
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

/** Each is served as /file-storage/page/NAME.js, .css or .svg. */
const ENTRY_POINTS = {
  page: "src/web/main.tsx",
  recipient: "src/web/recipient/main.tsx",
  style: "src/web/styles/index.css",
  icon: "src/web/icon.svg",
  sealed: "src/web/sealed/main.tsx",
  "sealed-worker": "src/web/sealed/worker.ts",
};

const root = fileURLToPath(new URL("..", import.meta.url));
const output = resolve(process.argv[2] ?? resolve(root, "src/http/page-bundle.js"));

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: ENTRY_POINTS,
  loader: { ".svg": "copy" },
  assetNames: "[name]",
  jsx: "automatic",
  jsxImportSource: "preact",
  target: ["chrome123", "firefox124", "safari17.5"],
  format: "esm",
  bundle: true,
  minify: true,
  outdir: "page",
  write: false,
});

const assets = outputFiles.map(({ path, text }) => {
  const version = createHash("sha256").update(text).digest("hex").slice(0, 12);
  return [basename(path), { text, version }];
});
const source = `export const ASSETS = ${JSON.stringify(Object.fromEntries(assets))};\n`;

// A running `wrangler dev` restarts when the file changes, and must never see half of it.
if (!existsSync(output) || readFileSync(output, "utf8") !== source) {
  const partial = `${output}.${process.pid}`;
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(partial, source);
  renameSync(partial, output);
}
