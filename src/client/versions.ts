import type { FileInfo, VersionInfo } from "../api/index.ts";
import { filePath } from "./addresses.ts";
import type { CallOptions, Connection, SecretOptions } from "./connection.ts";
import { SeekvaultError } from "./errors.ts";

export function listVersions(connection: Connection, fileId: number, { signal }: CallOptions): Promise<VersionInfo[]> {
  return connection.json({ method: "GET", path: `${filePath(fileId)}/versions`, signal });
}

/** The file, with the size and time that it had then. */
export async function describeVersion(
  connection: Connection,
  file: FileInfo,
  version: number,
  options: CallOptions,
): Promise<FileInfo> {
  const found = (await listVersions(connection, file.fileId, options)).find((each) => each.version === version);
  if (!found) throw new SeekvaultError("not_found", `File ${file.fileId} has no version ${version}`);
  return { ...file, size: found.size, modifiedAt: found.modifiedAt };
}

export function restoreVersion(
  connection: Connection,
  fileId: number,
  version: number,
  { secret, signal }: SecretOptions,
): Promise<FileInfo> {
  if (!Number.isSafeInteger(version)) throw new TypeError("A version must be a whole number");
  const call = { method: "POST", path: `${filePath(fileId)}/versions/${version}/restore`, secret, signal };
  return connection.once(signal, () => connection.value<FileInfo>(call));
}
