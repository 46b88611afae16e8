/** XML as strings. A plain string is always text and is escaped; only `Markup` goes out as it is. */

export interface Markup {
  readonly xml: string;
}

/** Undefined, null and false stand for nothing, so that a part can be optional. */
export type Content = Markup | string | number | undefined | null | false | readonly Content[];

export const XML_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n';
export const XML_TYPE = "application/xml; charset=utf-8";

/** What markup would take for its own, what a parser would normalise, and what XML 1.0 cannot hold. */
const UNSAFE = /[&<>"]|[^ -\u{D7FF}\u{E000}-\u{FFFD}\u{10000}-\u{10FFFF}]/gu;
const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "\t": "&#9;",
  "\n": "&#10;",
  "\r": "&#13;",
};

/**
 * For text and for attribute values. A character that XML cannot hold, even as a reference, becomes U+FFFD: one such
 * name must not make a whole listing unreadable. Where the exact name matters, percent-encode it first.
 */
export function escapeXml(text: string): string {
  return text.replace(UNSAFE, (character) => ESCAPES[character] ?? "\uFFFD");
}

export function xmlOf(content: Content): string {
  if (content === undefined || content === null || content === false) return "";
  if (typeof content !== "object") return escapeXml(String(content));
  return "xml" in content ? content.xml : content.map(xmlOf).join("");
}

/** The names are written as they are: they must be the program's own, or have come through the parser. */
export function element(name: string, content?: Content, attributes?: Record<string, string>): Markup {
  let start = name;
  if (attributes) for (const [key, value] of Object.entries(attributes)) start += ` ${key}="${escapeXml(value)}"`;
  const inner = xmlOf(content);
  return { xml: inner === "" ? `<${start}/>` : `<${start}>${inner}</${name}>` };
}

export function xmlResponse(root: Markup, init?: ResponseInit): Response {
  const response = new Response(XML_DECLARATION + root.xml, init);
  response.headers.set("Content-Type", XML_TYPE);
  return response;
}
