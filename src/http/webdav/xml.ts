/** WebDAV's vocabulary in XML. Nothing is padded with white space, which old versions of Windows cannot read. */
import { VaultError } from "../../store/errors.ts";
import { bodyOf } from "../body.ts";
import { childrenOf, readXml, XML_NAMESPACE, type XmlName, type XmlNode } from "../xml/read.ts";
import { type Content, element, type Markup, xmlResponse } from "../xml/write.ts";

export const DAV = "DAV:";

const MAX_XML_BYTES = 64 * 1024;

/** Kodi looks for the very words "200 OK". */
const REASONS = {
  200: "OK",
  403: "Forbidden",
  404: "Not Found",
  409: "Conflict",
  424: "Failed Dependency",
  507: "Insufficient Storage",
};
export type PropertyStatus = keyof typeof REASONS;

/** The request's body, which must have this root if it is not empty. */
export async function readBody(request: Request, rootName: string): Promise<XmlNode | undefined> {
  const root = await readXml(bodyOf(request), MAX_XML_BYTES);
  if (!root || (root.namespace === DAV && root.name === rootName)) return root;
  throw new VaultError("invalid_request", `The body of a ${request.method} must be a DAV:${rootName} element`);
}

export function davChild(node: XmlNode | undefined, name: string): XmlNode | undefined {
  return childrenOf(node, name, DAV)[0];
}

export function dav(name: string, content?: Content): Markup {
  return element(`D:${name}`, content);
}

export function davResponse(rootName: string, content: Content, init: ResponseInit): Response {
  return xmlResponse(element(`D:${rootName}`, content, { "xmlns:D": DAV }), init);
}

/** A property's element, in whatever namespace. */
export function property({ namespace, name }: XmlName, content?: Content): Markup {
  if (namespace === XML_NAMESPACE) return element(`xml:${name}`, content);
  return namespace === DAV ? dav(name, content) : element(name, content, { xmlns: namespace });
}

/** Nothing, if there are no properties. `condition` names the one that failed, as in RFC 4918, section 16. */
export function propstat(status: PropertyStatus, properties: Markup[], condition?: string): Content {
  const line = dav("status", `HTTP/1.1 ${status} ${REASONS[status]}`);
  return (
    properties.length > 0 && dav("propstat", [dav("prop", properties), line, condition && dav("error", dav(condition))])
  );
}

/** An element as its sender wrote it, declaring what it needs, so that it means the same inside any of our answers. */
export function standalone(node: XmlNode, outer: Record<string, string> = { "": "", xml: XML_NAMESPACE }): Markup {
  const qualified = ({ prefix, name }: { prefix: string; name: string }) => (prefix ? `${prefix}:${name}` : name);
  const scope: Record<string, string> = Object.assign(Object.create(null), outer);
  const attributes: Record<string, string> = Object.create(null);
  for (const { prefix, namespace } of [node, ...node.attributes.filter((attribute) => attribute.prefix)]) {
    if (scope[prefix] !== namespace) attributes[prefix ? `xmlns:${prefix}` : "xmlns"] = namespace;
    scope[prefix] = namespace;
  }
  for (const attribute of node.attributes) attributes[qualified(attribute)] = attribute.value;
  const content = node.children.map((child) => (typeof child === "string" ? child : standalone(child, scope)));
  return element(qualified(node), content, attributes);
}
