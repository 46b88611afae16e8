/**
 * The secret of one run, read when a format first asks for it. Where it can be read in two ways, the data decides if it
 * can: by a tag, by padding, or because only one reading gives plaintext that is not noise. Otherwise the likelier
 * reading is used, and the user is told which that was.
 */
import type { CipherStream } from "../../crypto/index.ts";
import { notify } from "../report.ts";
import { safeJson } from "../terminal/safe-text.ts";
import type { Reading, Readings, Supplied } from "../terminal/secret-readings.ts";
import { readKey, readPassphrase, readSecret, type SecretKind, type SecretRequest } from "../terminal/secrets.ts";
import type { Given } from "./formats.ts";
import type { FormatOptions } from "./options.ts";
import { type Sample, trySample } from "./sample.ts";

export class Secrets {
  readonly #options: FormatOptions;
  readonly #isNew: boolean;
  #key: Promise<Uint8Array> | undefined;
  #passphrase: Promise<string> | undefined;
  #found: Promise<Readings> | undefined;
  #kind: SecretKind = "key";
  #readings: Reading[] = [];
  /** The reading that the last sample neither proved nor ruled out, and that was not used. */
  #untried: Reading | undefined;

  constructor(options: FormatOptions, isNew: boolean) {
    this.#options = options;
    this.#isNew = isNew;
  }

  /** Known once a format has been given its secret. */
  get isAmbiguous(): boolean {
    return this.#readings.length > 1;
  }

  /** With the likelier reading, unless another is named. */
  given(reading?: Reading): Given {
    const options = this.#options;
    return {
      options,
      key: (keyId) => (this.#key ??= readKey(options, this.#request("Key", keyId))),
      passphrase: (keyId) => (this.#passphrase ??= readPassphrase(options, this.#request("Passphrase", keyId))),
      reading: async (kind, readingsOf) => {
        this.#found ??= this.#read(kind, readingsOf);
        return (reading ?? (await this.#found)[0]).secret;
      },
    };
  }

  async choose(sample: Sample, decrypt: (reading: Reading) => Promise<CipherStream>): Promise<Reading | undefined> {
    const open: Reading[] = [];
    for (const reading of this.#readings) {
      const verdict = await trySample(await decrypt(reading), sample);
      if (verdict === "right") return this.#settleOn(reading);
      if (verdict === "unknown") open.push(reading);
    }
    if (open[0] && open.length === 1) return this.#settleOn(open[0]);
    this.#untried = sample.isWhole ? undefined : open[1];
    this.tellIfAmbiguous();
    return undefined;
  }

  /** Gives up the likelier reading for the other, if that may still be right. */
  turn(): boolean {
    if (!this.#untried) return false;
    this.#found = Promise.resolve([this.#settleOn(this.#untried)]);
    this.#readings = [];
    return true;
  }

  tellIfAmbiguous(): void {
    const [used, other] = this.#readings;
    if (!used || !other) return;
    const otherwise = `to read it as ${other.description}, give --secret-as ${other.form}`;
    notify(`the ${this.#kind} was read as ${used.description}; ${otherwise}`);
  }

  #settleOn(reading: Reading): Reading {
    this.#untried = undefined;
    if (reading !== this.#readings[0])
      notify(`the data asks for the ${this.#kind} to be read as ${reading.description}`);
    return reading;
  }

  async #read(kind: SecretKind, readingsOf: (supplied: Supplied) => Readings): Promise<Readings> {
    const { keyFile, passphraseFile, secretAs } = this.#options;
    const supplied = await readSecret(kind, kind === "key" ? keyFile : passphraseFile, { isNew: this.#isNew });
    const all = readingsOf(supplied);
    const wanted = all.find(({ form }) => form === secretAs);
    if (secretAs && !wanted && kind === "key") {
      throw new Error(`the key can only be read as ${all[0].description}; leave out --secret-as`);
    }
    const readings: Readings = wanted ? [wanted] : all;
    if (this.#isNew && kind === "passphrase" && !wanted) refuseFragment(readings[0], supplied);
    this.#kind = kind;
    this.#readings = readings;
    return readings;
  }

  #request(noun: string, keyId?: string): SecretRequest {
    return { isNew: this.#isNew, label: keyId ? `${noun} for ${safeJson(keyId.slice(0, 100))}` : undefined };
  }
}

/** openssl stops at a zero byte, which UTF-16 has in its first letter, and would take a blank first line as it is. */
function refuseFragment({ form, secret }: Reading, { bytes, text }: Supplied): void {
  if (text instanceof Error) throw text;
  if (form === "text" || (bytes[secret.length] !== 0 && Buffer.from(secret).toString().trim() !== "")) return;
  throw new Error(
    `openssl would take only the first ${secret.length} bytes of the passphrase's file; ` +
      "save it as one line of UTF-8, or give --secret-as text",
  );
}
