/** Making, listing and revoking links. */
import type { LinkInfo, LinkRequest, NewLink } from "../api/index.ts";
import { type CallOptions, type Connection, filePath, type SecretOptions } from "./connection.ts";
import { unexpected } from "./errors.ts";

export interface LinkOptions extends SecretOptions, Omit<LinkRequest, "path"> {}

const PAGE_LINKS = 1000;

/** Not retried, since a link whose answer was lost would stay open unseen. */
export async function createLink(
  connection: Connection,
  target: number | string,
  { expiresIn, password, maxUses, upload, maxBytes, maxFileSize, secret, signal }: LinkOptions,
): Promise<NewLink> {
  const terms = { expiresIn, password, maxUses, upload, maxBytes, maxFileSize };
  const call =
    typeof target === "string"
      ? { path: "/links", json: { path: target, ...terms } }
      : { path: `${filePath(target)}/links`, json: terms };
  return (await connection.ask<NewLink>({ method: "POST", ...call, secret, signal })).value;
}

export async function listLinks(
  connection: Connection,
  target: number | string | undefined,
  { signal }: CallOptions,
): Promise<LinkInfo[]> {
  if (typeof target === "number") return connection.json({ method: "GET", path: `${filePath(target)}/links`, signal });
  const links: LinkInfo[] = [];
  let after: string | undefined;
  do {
    const call = { method: "GET", path: "/links", query: { path: target, after, limit: PAGE_LINKS }, signal };
    const { value, headers } = await connection.retrying(signal, () => connection.ask(call));
    if (!Array.isArray(value)) throw unexpected("did not answer with a list");
    links.push(...value);
    after = headers.get("Link")?.match(/[?&]after=([\w.-]+)[^>]*>; *rel="next"/)?.[1];
  } while (after !== undefined);
  return links;
}
