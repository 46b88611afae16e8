import { describe, expect, test } from "vitest";
import { childrenOf, XML_NAMESPACE } from "../../src/http/xml/read.ts";
import { escapeXml } from "../../src/http/xml/write.ts";
import { bytesOf, streamOf } from "./support/bytes.ts";
import { ok, useVault, vault } from "./support/vault.ts";
import {
  below,
  dav,
  fileAt,
  mkcol,
  move,
  propertiesOf,
  propfind,
  proppatch,
  put,
  refusedDav,
  remove,
  set,
  unset,
  updateOf,
  xmlIn,
} from "./support/webdav.ts";

useVault();

const RED = set("<x:colour>red</x:colour>");
const colourOf = async (path) => (await propertiesOf(path, { names: '<colour xmlns="urn:x"/>' }))["{urn:x}colour"];

test("a property comes back with its namespaces, attributes, language and white space", async () => {
  await put("a", "x");
  const value = `<x:note> a&#13;\n<Z:b x:at="&quot;&#9;">&lt;🎉</Z:b><c xmlns="urn:y"><D:d xmlns:D="urn:z"/><e xmlns=""/></c><![CDATA[]]]]>&gt;</x:note>`;
  await proppatch("a", `<D:set><D:prop xml:lang="en">${value}<bare>none</bare></D:prop></D:set>`);
  const found = below(await xmlIn(await propfind("a")), "response", "propstat", "prop");
  expect(below(found, "note")).toMatchObject({
    namespace: "urn:x",
    attributes: [{ namespace: XML_NAMESPACE, name: "lang", value: "en" }],
    children: [
      " a\r\n",
      { prefix: "Z", name: "b", attributes: [{ namespace: "urn:x", name: "at", value: '"\t' }], children: ["<🎉"] },
      { namespace: "urn:y", children: [{ namespace: "urn:z" }, { namespace: "" }] },
      "]]>",
    ],
  });
  expect(childrenOf(found, "bare", "")).toHaveLength(1);
});

test("changes apply in their order, and propname lists names without values", async () => {
  await mkcol("a");
  await proppatch("a", RED + unset("<x:colour/><x:never/>") + set("<x:size>1</x:size><x:size>2</x:size>"));
  expect(await propertiesOf("a")).toMatchObject({ "{urn:x}size": "2" });
  expect(await colourOf("a")).toBe(404);
  const names = await propertiesOf("a", { body: '<propfind xmlns="DAV:"><propname/></propfind>' });
  expect(names).toMatchObject({ "{urn:x}size": "", resourcetype: "", "quota-used-bytes": "" });
});

test("allprop leaves the quota out unless it is included", async () => {
  expect(await propertiesOf("")).not.toHaveProperty("quota-used-bytes");
  const body = '<propfind xmlns="DAV:"><allprop/><include><quota-used-bytes/><resourcetype/></include></propfind>';
  expect(await propertiesOf("", { body })).toMatchObject({ "quota-used-bytes": "0", resourcetype: [{}] });
});

test("properties stay through PUT, MOVE and the trash, are copied, and do not pass to a later file", async () => {
  await mkcol("a");
  await put("a/file", "one");
  for (const path of ["a", "a/file"]) await proppatch(path, RED);
  await put("a/file", "two", {}, 204);
  await move("a", "b");
  await ok(dav("COPY", "b", { to: "c" }), 201);
  await ok(dav("COPY", "b", { to: "shallow", headers: { Depth: "0" } }), 201);
  await ok(dav("COPY", "b/file", { to: "single" }), 201);
  await remove("b");
  const [{ id }] = await vault.json("GET", "/trash");
  await vault.json("POST", `/trash/${id}/restore`, { json: {} });
  for (const path of ["b", "b/file", "c", "c/file", "shallow", "single"])
    expect(await colourOf(path), path).toBe("red");
  await remove("single");
  await put("single", "new");
  expect(await colourOf("single")).toBe(404);
});

test.each([
  ["D:getlastmodified", "Wed, 03 Feb 2021 04:05:06 GMT"],
  ["D:lastmodified", "1612325106"],
  ["Z:Win32LastModifiedTime", "Wed, 03 Feb 2021 04:05:06 GMT"],
])("%s sets the time of a file or a folder, and leaves the ETag", async (name, value) => {
  await mkcol("a");
  const etag = (await put("a/b", "x")).headers.get("ETag");
  for (const path of ["a", "a/b"]) {
    await proppatch(path, set(`<${name}>${value}</${name}>`));
    expect(await propertiesOf(path)).toMatchObject({ getlastmodified: "Wed, 03 Feb 2021 04:05:06 GMT" });
  }
  expect(await fileAt("a/b")).toMatchObject({ modifiedAt: "2021-02-03T04:05:06.000Z" });
  expect(await propertiesOf("a/b")).toMatchObject({ getetag: etag });
});

test.each([
  ["a protected property", set("<D:getetag>x</D:getetag>"), { getetag: 403 }],
  ["a time that is none", set("<D:lastmodified>soon</D:lastmodified>"), { lastmodified: 409 }],
])("with %s, a PROPPATCH changes nothing", async (_, change, statuses) => {
  await put("a", "x");
  expect(await proppatch("a", RED + change)).toEqual({ "{urn:x}colour": 424, ...statuses });
  expect(await colourOf("a")).toBe(404);
});

test("a file's properties together have a limit", async () => {
  await put("a", "x");
  const large = (name) => set(`<x:${name}>${"é".repeat(5000)}</x:${name}>`);
  expect(await proppatch("a", large("one"))).toEqual({ "{urn:x}one": "" });
  expect(await proppatch("a", large("two"))).toEqual({ "{urn:x}two": 507 });
  expect(await proppatch("a", large("two") + unset("<x:one/>"))).toEqual({ "{urn:x}two": "", "{urn:x}one": "" });
});

test("the root takes no properties", async () => {
  expect(await proppatch("", RED)).toEqual({ "{urn:x}colour": 403 });
});

describe("XML", () => {
  const wrapped = (xml) => updateOf(set(xml));

  test.each([
    ["that is not well formed", "<a>", /end tag/],
    ["with an entity", `<!DOCTYPE a [<!ENTITY e "x">]>${wrapped("<x:a>&e;</x:a>")}`, /entity/i],
    ["with a DOCTYPE", `<!DOCTYPE a>${wrapped("<x:a/>")}`, /DOCTYPE/],
    ["with an undeclared prefix", wrapped("<constructor:a/>"), /no declared namespace/],
    ["with an empty namespace for a prefix", wrapped('<y:a xmlns:y=""/>'), /xmlns:y/],
    ["with one attribute under two prefixes", wrapped('<x:a xmlns:y="urn:x" x:b="" y:b=""/>'), /twice/],
    ["with a long namespace", wrapped(`<a xmlns="${"n".repeat(257)}"/>`), /256/],
    ["nested 33 deep", wrapped(`${"<a>".repeat(30)}${"</a>".repeat(30)}`), /32 deep/],
    ["nested 20,000 deep", "<a>".repeat(20_000), /32 deep|end tag/],
    ["that is not UTF-8", bytesOf(wrapped("<x:a/>"), [0xff]), /UTF-8/],
    ["with another root", '<propfind xmlns="DAV:"/>', /DAV:propertyupdate/],
    ["that changes nothing", updateOf(""), /set or remove/],
  ])("%s is refused", async (_, body, message) => {
    await put("a", "x");
    expect(await refusedDav(dav("PROPPATCH", "a", { body }), 400)).toMatch(message);
  });

  test("over 64 KiB is refused, with or without a length, and so are too many names", async () => {
    const body = bytesOf(" ".repeat(65_537));
    for (const sent of [body, streamOf(body)]) await refusedDav(propfind("", { body: sent }), 413);
    await refusedDav(propfind("", { names: Array.from({ length: 101 }, (_, i) => `<n${i}/>`).join("") }), 400);
  });

  test.each([
    ["UTF-16", (xml) => Buffer.from(`\uFEFF${xml}`, "utf16le")],
    ["ISO-8859-1", (xml) => Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${xml}`, "latin1")],
  ])("may be in %s", async (_, encode) => {
    await put("a", "x");
    await ok(dav("PROPPATCH", "a", { body: encode(wrapped("<x:colour>écru</x:colour>")) }), 207);
    expect(await colourOf("a")).toBe("écru");
  });

  test("what it cannot hold is replaced", () => {
    expect(escapeXml("\0\x01\ud800\uFFFE🎉\t<")).toBe("\uFFFD\uFFFD\uFFFD\uFFFD🎉&#9;&lt;");
  });
});
