import type { FileInfo } from "../api/index.ts";
import { filePath } from "./addresses.ts";
import type { Connection, SecretOptions } from "./connection.ts";
import { hasCode } from "./errors.ts";
import { type Secret, secretAsJson } from "./secret.ts";

export function protect(
  connection: Connection,
  fileId: number,
  next: Secret | null,
  { secret, signal }: SecretOptions,
): Promise<FileInfo> {
  if (next === undefined) throw new TypeError("Give the new secret, or null to remove the protection");
  const call = { method: "PUT", path: `${filePath(fileId)}/protection`, json: secretAsJson(next), signal };
  return connection.retrying(signal, async (isRepeat) => {
    try {
      return await connection.value<FileInfo>({ ...call, secret });
    } catch (error) {
      if (!isRepeat || !next || !hasCode(error, "passphrase_wrong", "passphrase_required")) throw error;
      // An earlier try, whose answer was lost, may have changed it.
      return connection.value<FileInfo>({ ...call, secret: next });
    }
  });
}
