import { parseXml, XmlDocumentType, XmlElement, XmlError, XmlText } from "@rgrove/parse-xml";
import type { Bytes } from "../../crypto/bytes.ts";
import type { Body } from "../../store/content/incoming.ts";
import { VaultError } from "../../store/errors.ts";
import { readWhole } from "../input.ts";

const MAX_DEPTH = 32;
/** A namespace is declared once but may be written back for each element, so a long one would multiply. */
const MAX_NAMESPACE_LENGTH = 256;

export const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";

export interface XmlName {
  /** Empty for a name in no namespace. */
  namespace: string;
  /** Without its prefix. */
  name: string;
}

export interface XmlNode extends XmlName {
  prefix: string;
  /** Without the declarations of namespaces. */
  attributes: (XmlName & { prefix: string; value: string })[];
  children: (XmlNode | string)[];
}

/** Namespaces by their prefixes. An element's scope has its parent's as its prototype. */
type Scope = Record<string, string>;

const malformed = (why: string) => new VaultError("invalid_request", `The body is not XML that can be used: ${why}`);
const tooDeep = () => malformed(`it is nested more than ${MAX_DEPTH} deep`);

/** A name as one string, the same whatever its prefix. */
export function keyOf({ namespace, name }: XmlName): string {
  return `{${namespace}}${name}`;
}

export function nameIn(key: string): XmlName {
  const end = key.lastIndexOf("}");
  return { namespace: key.slice(1, end), name: key.slice(end + 1) };
}

function decode(bytes: Bytes): string {
  const start = String.fromCharCode(...bytes.subarray(0, 100));
  const marked = { "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be" }[start.slice(0, 2)];
  const latin = /^<\?xml[^>]*encoding\s*=\s*["'](iso-8859-1|windows-1252)["']/i.test(start);
  const encoding = marked ?? (latin ? "windows-1252" : "utf-8");
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw malformed(`it is not valid ${encoding.toUpperCase()}`);
  }
}

function resolve(qualified: string, scope: Scope, unprefixed: string): XmlName & { prefix: string } {
  const [, prefix = "", name] = /^(?:([^:]+):)?([^:\d.-][^:]*)$/.exec(qualified) ?? [];
  const namespace = prefix ? scope[prefix] : unprefixed;
  if (name && namespace !== undefined) return { namespace, name, prefix };
  throw malformed(`the name ${JSON.stringify(qualified.slice(0, 40))} has no declared namespace`);
}

function withNamespaces(element: XmlElement, outer: Scope, depth: number): XmlNode {
  if (depth > MAX_DEPTH) throw tooDeep();
  const scope: Scope = Object.create(outer);
  const plain: [string, string][] = [];
  for (const [name, value] of Object.entries(element.attributes)) {
    const prefix = /^xmlns(?:$|:(.+))/.exec(name);
    if (!prefix) plain.push([name, value]);
    else if (value.length > MAX_NAMESPACE_LENGTH)
      throw malformed(`a namespace has over ${MAX_NAMESPACE_LENGTH} characters`);
    else if (isForbidden(prefix[1] ?? "", value)) throw malformed(`${name.slice(0, 40)} may not have that value`);
    else scope[prefix[1] ?? ""] = value;
  }
  const attributes = plain.map(([name, value]) => ({ ...resolve(name, scope, ""), value }));
  if (new Set(attributes.map(keyOf)).size < attributes.length) throw malformed("an element has an attribute twice");
  return {
    ...resolve(element.name, scope, scope[""] ?? ""),
    attributes,
    children: element.children.flatMap<XmlNode | string>((child) => {
      if (child instanceof XmlElement) return withNamespaces(child, scope, depth + 1);
      return child instanceof XmlText ? child.text : [];
    }),
  };
}

/** Declarations that Namespaces in XML, section 3, rules out. */
function isForbidden(prefix: string, namespace: string): boolean {
  if (prefix === "xmlns" || namespace === "http://www.w3.org/2000/xmlns/") return true;
  return (prefix === "xml") !== (namespace === XML_NAMESPACE) || (prefix !== "" && namespace === "");
}

function rootOf(text: string): XmlElement {
  try {
    const { root, children } = parseXml(text, { preserveDocumentType: true });
    if (root && !children.some((child) => child instanceof XmlDocumentType)) return root;
  } catch (error) {
    // The parser recurses, so thousands of levels end it before they can be counted.
    if (error instanceof RangeError) throw tooDeep();
    if (!(error instanceof XmlError)) throw error;
    throw malformed(error.message.split("\n", 1).join().slice(0, 200));
  }
  throw malformed("it has a DOCTYPE");
}

/** The root element of a body, or undefined when it is empty. No entity but XML's own five is ever expanded. */
export async function readXml(body: Body, maxBytes: number): Promise<XmlNode | undefined> {
  const text = decode(await readWhole(body, maxBytes, "This XML body")).trim();
  if (text === "") return undefined;
  return withNamespaces(rootOf(text), Object.assign(Object.create(null), { xml: XML_NAMESPACE }), 1);
}

/** The child elements: all of them, those with this name in any namespace, or those with both. */
export function childrenOf(node: XmlNode | undefined, name?: string, namespace?: string): XmlNode[] {
  return (node?.children ?? [])
    .filter((child) => typeof child !== "string")
    .filter((child) => child.name === (name ?? child.name) && child.namespace === (namespace ?? child.namespace));
}

/** The text directly inside an element, exactly as sent. */
export function textOf(node: XmlNode): string {
  return node.children.filter((child) => typeof child === "string").join("");
}
