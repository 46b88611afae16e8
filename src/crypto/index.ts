export { type Cipher, createCipher, decryptAes, encryptAes } from "./aes/cipher.ts";
export type { AesAlgorithm, AesOptions } from "./aes/parameters.ts";
export { type CtrOptions, openCtr } from "./aes/reader.ts";
export type { ByteRange } from "./bytes.ts";
export { CryptoError, type CryptoErrorCode } from "./errors.ts";
export {
  type CloudantEncryptOptions,
  type CloudantOptions,
  decryptCloudant,
  encryptCloudant,
} from "./formats/cloudant.ts";
export { type ConcealEncryptOptions, type ConcealOptions, decryptConceal, encryptConceal } from "./formats/conceal.ts";
export { detectFormat } from "./formats/detect.ts";
export { decryptEcbSha256 } from "./formats/ecb-sha256.ts";
export { type EnvelopeHeader, parseEnvelopeHeader } from "./formats/envelope/header.ts";
export {
  decryptEnvelope,
  type EnvelopeDecryptOptions,
  type EnvelopeEncryptOptions,
  encryptEnvelope,
  openEnvelope,
} from "./formats/envelope/streams.ts";
export {
  decryptOpenssl,
  encryptOpenssl,
  type OpensslCipher,
  type OpensslEncryptOptions,
  type OpensslOptions,
  openOpenssl,
} from "./formats/openssl.ts";
export {
  decryptSealed,
  encryptSealed,
  openSealed,
  type SealedEncryptOptions,
  type SealedLabel,
  type SealedOptions,
} from "./formats/sealed.ts";
export { encodeUnboundIdHeader, parseUnboundIdHeader, type UnboundIdHeader } from "./formats/unboundid/header.ts";
export {
  decryptUnboundId,
  encryptUnboundId,
  type UnboundIdDecryptOptions,
  type UnboundIdEncryptOptions,
} from "./formats/unboundid/streams.ts";
export type { PositionedReader } from "./positioned-reader.ts";
export { fileSource } from "./sources/file.ts";
export { type HttpSourceOptions, httpSource } from "./sources/http.ts";
export { blobSource, bytesSource } from "./sources/memory.ts";
export { r2Source } from "./sources/r2.ts";
export type { RandomAccessSource } from "./sources/source.ts";
export type { CipherStream, StreamOptions } from "./stage.ts";
export type { TinkParameters } from "./tink/layout.ts";
export { openTink } from "./tink/reader.ts";
export {
  decryptTink,
  encryptTink,
  type TinkEncryptOptions,
  type TinkOptions,
  tinkCiphertextSize,
  tinkPlaintextSize,
} from "./tink/streams.ts";
