import type { Entry } from "../api/index.ts";
import { asFolder, rootless } from "./addresses.ts";
import type { Connection, SecretOptions } from "./connection.ts";
import { openFile } from "./download.ts";
import { hasCode, SeekvaultError } from "./errors.ts";
import { trashPath } from "./trash.ts";
import { findEntry, folderEntries, type MoveOptions, makeFolder } from "./tree.ts";
import { upload } from "./upload.ts";

export interface CopyOptions extends MoveOptions, SecretOptions {}

export async function copy(connection: Connection, from: string, to: string, options: CopyOptions): Promise<Entry> {
  // After a lost answer, what stands at `to` can be taken for the copy only if nothing stood there before.
  const taken = await findEntry(connection, to, options);
  if (taken && !options.overwrite) throw new SeekvaultError("path_taken", `${JSON.stringify(to)} already exists`);
  return copyOver(connection, rootless(from), rootless(to), taken, options);
}

/** What is too large for one request is copied an entry at a time, and such a file by way of this client. */
async function copyOver(
  connection: Connection,
  from: string,
  to: string,
  taken: Entry | undefined,
  { secret, signal }: SecretOptions,
): Promise<Entry> {
  const call = { method: "POST", path: "/copy", json: { from, to, overwrite: taken && true }, secret, signal };
  const send = () => connection.value<Entry>(call);
  try {
    return await (taken
      ? connection.retrying(signal, send)
      : connection.once(signal, send, () => findEntry(connection, to, { signal })));
  } catch (error) {
    const source = hasCode(error, "operation_too_large") && (await findEntry(connection, from, { signal }));
    if (!source || asFolder(to).startsWith(source.path + ("fileId" in source ? "/" : ""))) throw error;
    if (taken && asFolder(from).startsWith(asFolder(taken.path))) throw error;
    const file = "fileId" in source ? await openFile(connection, source.fileId, { secret, signal }) : undefined;
    const becomesVersion = Boolean(file && taken && "fileId" in taken);
    if (taken && !becomesVersion) await trashPath(connection, taken.path, { signal });
    if (file) {
      const { type, modifiedAt } = file.info;
      const kept = { type, modifiedAt, secret: file.info.protected ? secret : undefined };
      return upload(connection, file, { ...kept, path: to, overwrite: becomesVersion, signal });
    }
    const folder = await makeFolder(connection, to, { signal });
    for await (const { path } of folderEntries(connection, source.path, { signal })) {
      await copyOver(connection, path, folder.path + path.slice(source.path.length), undefined, { secret, signal });
    }
    return folder;
  }
}
