import { cbc, ctr } from "@noble/ciphers/aes.js";
import { type Bytes, concatBytes } from "../bytes.ts";
import { BLOCK_BYTES } from "./parameters.ts";

/** AES on a whole buffer at a time, with no state and no padding. CBC takes one or more whole blocks. */
export interface OneShotAes {
  ctr(counter: Bytes, input: Bytes): Promise<Bytes>;
  encryptCbc(iv: Bytes, blocks: Bytes): Promise<Bytes>;
  decryptCbc(iv: Bytes, blocks: Bytes): Promise<Bytes>;
}

export async function oneShotAes(key: Bytes): Promise<OneShotAes> {
  try {
    return await webCryptoAes(key);
  } catch (error) {
    // Chromium has no AES-192.
    if (key.length === 24) return scriptAes(key);
    throw error;
  }
}

async function webCryptoAes(key: Bytes): Promise<OneShotAes> {
  const { subtle } = crypto;
  const ctrKey = await subtle.importKey("raw", key, "AES-CTR", false, ["encrypt"]);
  const cbcKey = await subtle.importKey("raw", key, "AES-CBC", false, ["encrypt", "decrypt"]);
  const encryptPadded = async (iv: Bytes, input: Bytes) =>
    new Uint8Array(await subtle.encrypt({ name: "AES-CBC", iv }, cbcKey, input));
  return {
    ctr: async (counter, input) =>
      new Uint8Array(await subtle.encrypt({ name: "AES-CTR", counter, length: 128 }, ctrKey, input)),
    encryptCbc: async (iv, blocks) => (await encryptPadded(iv, blocks)).subarray(0, blocks.length),
    // WebCrypto insists on removing padding, so it is given one more block that holds nothing else.
    async decryptCbc(iv, blocks) {
      const padding = await encryptPadded(blocks.slice(-BLOCK_BYTES), new Uint8Array());
      return new Uint8Array(await subtle.decrypt({ name: "AES-CBC", iv }, cbcKey, concatBytes([blocks, padding])));
    },
  };
}

function scriptAes(key: Bytes): OneShotAes {
  return {
    ctr: async (counter, input) => ctr(key, counter).encrypt(input),
    encryptCbc: async (iv, blocks) => cbc(key, iv, { disablePadding: true }).encrypt(blocks),
    decryptCbc: async (iv, blocks) => cbc(key, iv, { disablePadding: true }).decrypt(blocks),
  };
}
