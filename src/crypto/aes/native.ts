import { viewOf } from "../bytes.ts";
import { inWorkers, type NodeCrypto, nodeCrypto } from "../runtime.ts";
import { advanceCounter } from "./counter.ts";
import type { Engine } from "./engine.ts";
import type { AesParameters } from "./parameters.ts";

/** OpenSSL refuses a longer one, though the standard and Java do not. */
const MAX_IV_BYTES = 128;

/** The runtime's own incremental cipher, where it has one. */
export function nativeEngine(parameters: AesParameters): Engine | undefined {
  const { direction, mode, key, iv, offset } = parameters;
  const node = nodeCrypto();
  if (!node || iv.length > MAX_IV_BYTES) return undefined;
  // The GCM of Workers takes one `update` only, and wants the tag before it.
  if (mode === "gcm" && inWorkers()) return undefined;

  // Typed as GCM, whose calls are those of the other modes and a few more.
  const name = `aes-${key.length * 8}-${mode}` as NodeCrypto.CipherGCMTypes;
  const start = mode === "ctr" ? advanceCounter(iv, offset / 16n) : iv;
  const options = mode === "gcm" ? { authTagLength: parameters.tagBytes } : undefined;
  const encryptor = direction === "encrypt" ? node.createCipheriv(name, key, start, options) : undefined;
  const cipher = encryptor ?? node.createDecipheriv(name, key, start, options);
  if (mode === "gcm") cipher.setAAD(parameters.associatedData);
  else if (mode === "ctr") cipher.update(new Uint8Array(Number(offset % 16n)));
  else cipher.setAutoPadding(parameters.padded);

  return {
    update: (input) => viewOf(cipher.update(input)),
    final(tag) {
      if (encryptor) {
        const last = encryptor.final();
        return viewOf(mode === "gcm" ? encryptor.getAuthTag() : last);
      }
      if (mode === "gcm") (cipher as NodeCrypto.DecipherGCM).setAuthTag(tag);
      try {
        return viewOf(cipher.final());
      } catch {
        return undefined;
      }
    },
  };
}
