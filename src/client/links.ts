/** Making and listing links. */
import type { LinkInfo, LinkRequest, NewLink } from "../api/index.ts";
import { type FileRef, filePath, linksUnder, rootless } from "./addresses.ts";
import { type CallOptions, type Connection, PAGE_ENTRIES, type SecretOptions } from "./connection.ts";

export interface LinkOptions extends SecretOptions, Omit<LinkRequest, "path"> {}

/** Not retried, since a link whose answer was lost would stay open unseen. */
export async function createLink(
  connection: Connection,
  target: FileRef,
  { expiresIn, password, maxUses, upload, maxBytes, maxFileSize, secret, signal }: LinkOptions,
): Promise<NewLink> {
  const terms = { expiresIn, password, maxUses, upload, maxBytes, maxFileSize };
  const call =
    typeof target === "string"
      ? { path: "/links", json: { path: rootless(target), ...terms } }
      : { path: `${filePath(target)}/links`, json: terms };
  const link = await connection.value<NewLink>({ method: "POST", ...call, secret, signal });
  return linksUnder(connection.root, link);
}

export async function listLinks(
  connection: Connection,
  target: FileRef | undefined,
  { signal }: CallOptions,
): Promise<LinkInfo[]> {
  if (typeof target === "number") return connection.json({ method: "GET", path: `${filePath(target)}/links`, signal });
  const links: LinkInfo[] = [];
  let after: string | undefined;
  do {
    const query = { path: target && rootless(target), after, limit: PAGE_ENTRIES };
    const { entries, next } = await connection.page<LinkInfo>({ path: "/links", query, signal });
    links.push(...entries);
    after = next ?? undefined;
  } while (after !== undefined);
  return links;
}
