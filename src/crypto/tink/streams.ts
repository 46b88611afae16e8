import { checkBetween, copyBytes } from "../arguments.ts";
import type { Bytes } from "../bytes.ts";
import { type CipherStream, joined, type StreamOptions, streamOf } from "../stage.ts";
import { checkTinkKey, newTinkHeader } from "./cipher.ts";
import { TinkLayout, type TinkParameters } from "./layout.ts";
import { openingStage, sealingStage } from "./stages.ts";

export interface TinkOptions extends TinkParameters {
  /** Tink's main key: at least `derivedKeyBytes` long. */
  key: Uint8Array;
  associatedData?: Uint8Array;
}

export interface TinkEncryptOptions extends TinkOptions {
  /** Random unless given. Never encrypt two plaintexts under one header and key. */
  header?: Uint8Array;
}

export function checkTink(options: TinkOptions): { layout: TinkLayout; key: Bytes; associatedData: Bytes } {
  const layout = new TinkLayout(options);
  return {
    layout,
    key: checkTinkKey(layout, copyBytes("the key", options.key)),
    associatedData: copyBytes("associatedData", options.associatedData ?? new Uint8Array()),
  };
}

export function encryptTink(options: TinkEncryptOptions & StreamOptions): CipherStream {
  const { layout, key, associatedData } = checkTink(options);
  const header = copyBytes("the header", options.header ?? newTinkHeader(layout), [layout.headerBytes]);
  return streamOf(joined(sealingStage(layout, key, header, associatedData)), options);
}

/** No plaintext leaves before its segment's tag is checked. */
export function decryptTink(options: TinkOptions & StreamOptions): CipherStream {
  const { layout, key, associatedData } = checkTink(options);
  return streamOf(openingStage(layout, key, associatedData), options);
}

export function tinkCiphertextSize(plaintextBytes: number, parameters?: TinkParameters): number {
  return new TinkLayout(parameters).ciphertextSize(checkBetween("the size", plaintextBytes, 0));
}

/** The size that a stream of this length claims. Only its last segment's tag proves it. */
export function tinkPlaintextSize(ciphertextBytes: number, parameters?: TinkParameters): number {
  return new TinkLayout(parameters).plaintextSize(checkBetween("the size", ciphertextBytes, 0));
}
