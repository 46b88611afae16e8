// Builds dist-light/, a second package with only the client and the stream library. It needs neither wrangler nor a
// newer Node. Pack it with `npm pack ./dist-light`.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import * as z from "zod";
import "./build.js";

const inRoot = (path) => new URL(`../${path}`, import.meta.url);
const inPackage = (path) => inRoot(`dist-light/${path}`);
const main = JSON.parse(readFileSync(inRoot("package.json"), "utf8"));

/** A JSON schema as a TypeScript type. */
function typeOf(schema) {
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" | ");
  if (schema.enum || "const" in schema)
    return (schema.enum ?? [schema.const]).map((value) => JSON.stringify(value)).join(" | ");
  if (Array.isArray(schema.type)) return schema.type.map((type) => typeOf({ ...schema, type })).join(" | ");
  if (schema.type === "array") return `Array<${typeOf(schema.items)}>`;
  if (schema.type !== "object") return { integer: "number" }[schema.type] ?? schema.type ?? "unknown";
  const fields = Object.entries(schema.properties).map(([name, field]) => {
    const comment = field.description ? `/** ${field.description} */\n` : "";
    return `${comment}${name}${schema.required?.includes(name) ? "" : "?"}: ${typeOf(field)};\n`;
  });
  return `{\n${fields.join("")}}`;
}

/** The types of the API's JSON, written out, since those in dist/ are inferred from zod, which is 9 MB. */
async function plainTypes() {
  const modules = readdirSync(inRoot("dist/api")).filter((name) => name.endsWith(".js"));
  const exported = (await Promise.all(modules.map((name) => import(inRoot(`dist/api/${name}`))))).flatMap(
    Object.entries,
  );
  const schemas = exported.filter(([name, value]) => value instanceof z.ZodType && /^[A-Z]/.test(name));
  return schemas.map(([name, schema]) => `export type ${name} = ${typeOf(z.toJSONSchema(schema))};\n`).join("");
}

const pick = (record, names) => Object.fromEntries(names.map((name) => [name, record[name]]));
const manifest = {
  name: "seekvault-light",
  description: "Seekvault's typed client and its library of encrypted stream formats, without the server",
  ...pick(main, ["version", "license", "type"]),
  engines: { node: ">=20" },
  exports: pick(main.exports, ["./client", "./crypto", "./package.json"]),
  dependencies: pick(main.dependencies, ["@noble/ciphers", "@noble/hashes", "tus-js-client"]),
};

rmSync(inPackage(""), { recursive: true, force: true });
mkdirSync(inPackage("dist/api"), { recursive: true });
for (const path of ["dist/client", "dist/crypto", "LICENSE", "docs/client.md", "docs/library.md"]) {
  cpSync(inRoot(path), inPackage(path), { recursive: true });
}
writeFileSync(inPackage("dist/api/index.d.ts"), await plainTypes());
writeFileSync(inPackage("dist/api/index.js"), "export {};\n");
writeFileSync(inPackage("package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
