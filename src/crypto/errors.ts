export type CryptoErrorCode =
  | "invalid_argument"
  | "wrong_format"
  | "unsupported"
  | "limit_exceeded"
  | "secret_required"
  | "wrong_passphrase"
  | "wrong_key"
  | "truncated"
  | "bad_tag"
  | "bad_padding"
  | "source_unavailable"
  | "source_changed"
  | "range_ignored";

/** Every failure of the stream library. Branch on `code`; the message is for people. */
export class CryptoError extends Error {
  override readonly name = "CryptoError";
  readonly code: CryptoErrorCode;

  constructor(code: CryptoErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
