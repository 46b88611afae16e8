// For each kind of sample file: the library's reader, and its writer with the same salt and IV.
import * as library from "../../src/crypto/index.ts";
import { fromHex } from "./drive.ts";

export const bytesOf = (base64) => Uint8Array.from(Buffer.from(base64, "base64"));

export function aesOptions(sample) {
  return {
    algorithm: sample.transformation ?? "AES-CTR",
    key: fromHex(sample.keyHex),
    iv: fromHex(sample.ivHex),
    ...(sample.streamOffset && { offset: BigInt(sample.streamOffset) }),
    ...(sample.tagBits && { tagBytes: sample.tagBits / 8, associatedData: fromHex(sample.aadHex) }),
  };
}

export function tinkOptions(sample) {
  return {
    cipher: sample.format.replace("tink-", "").toUpperCase(),
    key: fromHex(sample.keyHex),
    associatedData: fromHex(sample.aadHex),
    hkdfHash: sample.hkdfHash,
    hmacHash: sample.hmacHash,
    derivedKeyBytes: sample.derivedKeySize,
    tagBytes: sample.tagSize,
    segmentBytes: sample.segmentSize,
  };
}

function opensslOptions({ passphrase, cipher, digest, iterations }) {
  return { passphrase, cipher, hash: digest.replace("sha", "SHA-"), iterations };
}

const concealOptions = (sample) => ({ key: fromHex(sample.keyHex), entity: fromHex(sample.entityHex) });

const bare = {
  decrypt: (sample) => library.decryptAes(aesOptions(sample)),
  encrypt: (sample) => library.encryptAes(aesOptions(sample)),
};

const tink = {
  decrypt: (sample) => library.decryptTink(tinkOptions(sample)),
  encrypt: (sample) =>
    library.encryptTink({
      ...tinkOptions(sample),
      header: bytesOf(sample.base64).subarray(0, sample.derivedKeySize + 8),
    }),
};

export const SAMPLE_FORMATS = {
  "commons-ctr": bare,
  "commons-stream": bare,
  "jce-cbc": bare,
  "jce-ctr": bare,
  "jce-gcm": bare,
  "jce-ecb-sha256": { decrypt: ({ passphrase }) => library.decryptEcbSha256({ passphrase }) },
  cloudant: {
    decrypt: (sample) => library.decryptCloudant({ key: fromHex(sample.keyHex) }),
    encrypt: (sample) => library.encryptCloudant({ key: fromHex(sample.keyHex), iv: fromHex(sample.ivHex) }),
  },
  conceal: {
    decrypt: (sample) => library.decryptConceal(concealOptions(sample)),
    encrypt: (sample) => library.encryptConceal({ ...concealOptions(sample), iv: fromHex(sample.ivHex) }),
  },
  "openssl-enc": {
    decrypt: (sample) => library.decryptOpenssl(opensslOptions(sample)),
    encrypt: (sample) => library.encryptOpenssl({ ...opensslOptions(sample), salt: fromHex(sample.saltHex) }),
  },
  "tink-aes-ctr-hmac": tink,
  "tink-aes-gcm-hkdf": tink,
  unboundid: {
    decrypt: ({ passphrase, headerBase64 }) =>
      library.decryptUnboundId({ passphrase, header: headerBase64 && bytesOf(headerBase64) }),
    encrypt: (sample, detachHeader) =>
      library.encryptUnboundId({
        passphrase: sample.passphrase,
        profile: `AES_${sample.keyBits}`,
        iterations: sample.iterations,
        keyId: sample.keyIdentifier,
        salt: fromHex(sample.saltHex),
        iv: fromHex(sample.ivHex),
        detachHeader: sample.headerBase64 && detachHeader,
      }),
  },
};
