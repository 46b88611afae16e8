import type { Entry, FileInfo, Secret } from "../../../client/index.ts";
import type { Session } from "../../session.ts";
import { announce } from "../../ui/toast.tsx";
import { counted } from "../../ui/wording.ts";
import { parentOf } from "../entries.ts";

/** The browser fetches it straight to the disk. */
export function saveFrom(href: string, name = ""): void {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

export async function downloadFile(
  { client }: Session,
  { fileId }: FileInfo,
  secret: Secret | undefined,
): Promise<void> {
  saveFrom((await client.createTicket(fileId, { secret })).url);
}

/** One folder, or any entries that lie side by side. */
export async function downloadZip({ client }: Session, entries: Entry[]): Promise<void> {
  const [first = ""] = entries.map(({ path }) => path);
  const folder = entries.length === 1 ? first : parentOf(first);
  const only = entries.length === 1 ? undefined : entries.map(({ path }) => path.slice(folder.length));
  if (only && entries.some(({ path }) => parentOf(path) !== folder)) {
    throw new Error("A zip takes files from one folder; download these a folder at a time");
  }
  const { url, protectedFiles } = await client.createZipTicket(folder, { only });
  saveFrom(url);
  if (protectedFiles > 0) announce(`The zip leaves out ${counted(protectedFiles, "protected file")}.`);
}
