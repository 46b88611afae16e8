export type CryptoErrorCode = "invalid_argument" | "wrong_format" | "truncated" | "bad_tag";

/** Every failure of the stream library. Branch on `code`; the message is for people. */
export class CryptoError extends Error {
  override readonly name = "CryptoError";
  readonly code: CryptoErrorCode;

  constructor(code: CryptoErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
