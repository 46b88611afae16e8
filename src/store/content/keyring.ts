import type { Bytes } from "../../crypto/bytes.ts";
import { deriveBytes, importWrappingKey, KEY_BYTES } from "../../crypto/keys/wrap.ts";
import { parseBase64, toBase64 } from "../encoding.ts";
import { VaultError } from "../errors.ts";

export interface MasterKey {
  id: string;
  /** Stored beside each wrapped key, to tell a wrong master key from a damaged row. */
  check: string;
  wrapper: CryptoKey;
}

function malformed(problem: string): VaultError {
  const form = `"id:base64" entries joined by commas, each of ${KEY_BYTES} random bytes (see "seekvault keygen")`;
  return new VaultError("misconfigured", `MASTER_KEYS ${problem}; set it to ${form}`);
}

/** Entries are named by their place: in a malformed one, what looks like the id may be the key. */
function parseEntry(entry: string, index: number): { id: string; secret: Bytes } {
  const [, id, base64] = /^\s*([\w.-]{1,64}):(\S+)\s*$/.exec(entry) ?? [];
  const secret = base64 === undefined ? undefined : parseBase64(base64);
  if (!id || !secret) throw malformed(`entry ${index + 1} is malformed`);
  if (secret.length < KEY_BYTES) throw malformed(`entry ${index + 1} has only ${secret.length} bytes`);
  return { id, secret };
}

/** The master keys. The first wraps new keys, and all of them unwrap. */
export class Keyring {
  readonly current: MasterKey;
  readonly keys: readonly MasterKey[];

  private constructor(current: MasterKey, keys: MasterKey[]) {
    this.current = current;
    this.keys = keys;
  }

  static async parse(masterKeys: string | undefined): Promise<Keyring> {
    const entries = (masterKeys ?? "").split(",").filter((entry) => entry.trim() !== "");
    const keys: MasterKey[] = [];
    for (const { id, secret } of entries.map(parseEntry)) {
      if (keys.some((key) => key.id === id)) throw malformed(`has the id "${id}" twice`);
      const check = toBase64(await deriveBytes(secret, "seekvault/1/master-check", 6));
      keys.push({ id, check, wrapper: await importWrappingKey(await deriveBytes(secret, "seekvault/1/master-wrap")) });
    }
    if (!keys[0]) throw malformed("is not set");
    return new Keyring(keys[0], keys);
  }

  require(id: string, check: string, needer = "The file"): MasterKey {
    const key = this.keys.find((candidate) => candidate.id === id);
    if (key?.check === check) return key;
    const problem = key ? "MASTER_KEYS has a different key under that id" : "MASTER_KEYS lacks it";
    throw new VaultError(
      "master_key_unavailable",
      `${needer} needs the master key "${id}", but ${problem}; put it back`,
    );
  }
}
