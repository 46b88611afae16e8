// The two ways in which Tink seals a segment. Everything else about its two streaming formats is the same.
// In Node, WebCrypto copies each buffer to a thread and back and is far the slower. In Workers it is the faster.
import { equalBytes } from "@noble/ciphers/utils.js";
import { type Bytes, viewOf } from "../bytes.ts";
import { inWorkers, type NodeCrypto, nodeCrypto } from "../runtime.ts";
import { GCM_TAG_BYTES, type TinkHash, type TinkLayout } from "./layout.ts";

/** Authenticated encryption under one stream's keys. */
export interface SegmentPrimitive {
  /** The segment as it is stored, its ciphertext and then its tag, in one part or two. */
  seal(nonce: Bytes, plaintext: Bytes): Bytes[] | Promise<Bytes[]>;
  /** Undefined when the tag is wrong. */
  open(nonce: Bytes, segment: Bytes): Bytes | undefined | Promise<Bytes | undefined>;
}

interface CtrAndHmac {
  ctr(iv: Bytes, input: Bytes): Bytes | Promise<Bytes>;
  hmac(iv: Bytes, ciphertext: Bytes): Bytes | Promise<Bytes>;
}

const IV_BYTES = 16;
const HMAC_KEY_BYTES = 32;

/** `derive` gives as much of the stream's key material as is asked for. */
export async function segmentPrimitive(
  { cipher, derivedKeyBytes, hmacHash, tagBytes }: TinkLayout,
  derive: (length: number) => Promise<Bytes>,
): Promise<SegmentPrimitive> {
  const node = inWorkers() ? undefined : nodeCrypto();
  if (cipher === "AES-GCM-HKDF") {
    const key = await derive(derivedKeyBytes);
    return node ? nodeGcm(node, key) : webGcm(key);
  }
  const material = await derive(derivedKeyBytes + HMAC_KEY_BYTES);
  const keys = [material.slice(0, derivedKeyBytes), material.slice(derivedKeyBytes)] as const;
  return encryptThenMac(
    node ? nodeCtrAndHmac(node, ...keys, hmacHash) : await webCtrAndHmac(...keys, hmacHash),
    tagBytes,
  );
}

function encryptThenMac({ ctr, hmac }: CtrAndHmac, tagBytes: number): SegmentPrimitive {
  const tagOf = async (iv: Bytes, ciphertext: Bytes) => (await hmac(iv, ciphertext)).subarray(0, tagBytes);
  function ivOf(nonce: Bytes): Bytes {
    const iv = new Uint8Array(IV_BYTES);
    iv.set(nonce);
    return iv;
  }
  return {
    async seal(nonce, plaintext) {
      const iv = ivOf(nonce);
      const ciphertext = await ctr(iv, plaintext);
      return [ciphertext, await tagOf(iv, ciphertext)];
    },
    async open(nonce, segment) {
      const [iv, ciphertext] = [ivOf(nonce), segment.subarray(0, -tagBytes)];
      return equalBytes(await tagOf(iv, ciphertext), segment.subarray(-tagBytes)) ? ctr(iv, ciphertext) : undefined;
    },
  };
}

function nodeCtrAndHmac(node: typeof NodeCrypto, aesKey: Bytes, hmacKey: Bytes, hash: TinkHash): CtrAndHmac {
  const cipherName = `aes-${aesKey.length * 8}-ctr`;
  const hashName = hash.replace("SHA-", "sha");
  // Given raw bytes, Node works out what kind of key they are on every call, which is a large share of a segment's time.
  const [aesSecret, hmacSecret] = [node.createSecretKey(aesKey), node.createSecretKey(hmacKey)];
  return {
    ctr: (iv, input) => viewOf(node.createCipheriv(cipherName, aesSecret, iv).update(input)),
    hmac: (iv, ciphertext) => viewOf(node.createHmac(hashName, hmacSecret).update(iv).update(ciphertext).digest()),
  };
}

/**
 * HMAC takes one buffer, so the IV and the ciphertext are joined here. WebCrypto copies its input before the call
 * returns, which lets every stream share this one instead of allocating for each segment.
 */
const sharedMacInput = new Uint8Array(IV_BYTES + 65_536);

async function webCtrAndHmac(aesBytes: Bytes, hmacBytes: Bytes, hash: TinkHash): Promise<CtrAndHmac> {
  const { subtle } = crypto;
  const [aesKey, hmacKey] = await Promise.all([
    subtle.importKey("raw", aesBytes, "AES-CTR", false, ["encrypt"]),
    subtle.importKey("raw", hmacBytes, { name: "HMAC", hash }, false, ["sign"]),
  ]);
  return {
    ctr: async (counter, input) =>
      new Uint8Array(await subtle.encrypt({ name: "AES-CTR", counter, length: 128 }, aesKey, input)),
    async hmac(iv, ciphertext) {
      const size = IV_BYTES + ciphertext.length;
      const input = size <= sharedMacInput.length ? sharedMacInput.subarray(0, size) : new Uint8Array(size);
      input.set(iv);
      input.set(ciphertext, IV_BYTES);
      return new Uint8Array(await subtle.sign("HMAC", hmacKey, input));
    },
  };
}

function nodeGcm(node: typeof NodeCrypto, key: Bytes): SegmentPrimitive {
  const name = key.length === 16 ? "aes-128-gcm" : "aes-256-gcm";
  const secret = node.createSecretKey(key);
  return {
    seal(nonce, plaintext) {
      const cipher = node.createCipheriv(name, secret, nonce);
      const ciphertext = cipher.update(plaintext);
      cipher.final();
      return [viewOf(ciphertext), viewOf(cipher.getAuthTag())];
    },
    open(nonce, segment) {
      const decipher = node.createDecipheriv(name, secret, nonce).setAuthTag(segment.subarray(-GCM_TAG_BYTES));
      const plaintext = decipher.update(segment.subarray(0, -GCM_TAG_BYTES));
      try {
        decipher.final();
        return viewOf(plaintext);
      } catch {
        return undefined;
      }
    },
  };
}

async function webGcm(keyBytes: Bytes): Promise<SegmentPrimitive> {
  const { subtle } = crypto;
  const key = await subtle.importKey("raw", keyBytes, "AES-GCM", false, ["encrypt", "decrypt"]);
  return {
    seal: async (iv, plaintext) => [new Uint8Array(await subtle.encrypt({ name: "AES-GCM", iv }, key, plaintext))],
    open: (iv, segment) =>
      subtle.decrypt({ name: "AES-GCM", iv }, key, segment).then(
        (plaintext) => new Uint8Array(plaintext),
        (error) => (error?.name === "OperationError" ? undefined : Promise.reject(error)),
      ),
  };
}
