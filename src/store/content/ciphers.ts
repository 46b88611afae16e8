/**
 * The two kinds of extent, each one of Tink's streaming formats. A row's `header` starts with its kind's mark, which is
 * also bound into the wrapping of its key. So a row that claims another kind does not open, and neither does a marked
 * one in a version that knows no marks.
 */
import type { Bytes } from "../../crypto/bytes.ts";
import { TinkLayout } from "../../crypto/tink/layout.ts";
import { fromBase64, toBase64 } from "../encoding.ts";

export interface ExtentCipher {
  mark: string;
  layout: TinkLayout;
}

const SHARED = { derivedKeyBytes: 32, hkdfHash: "SHA-256", segmentBytes: 65_536 } as const;

/** By the names that the setting `CIPHER` takes. */
export const CIPHERS = {
  "aes-ctr-hmac": { mark: "", layout: new TinkLayout({ ...SHARED, hmacHash: "SHA-256", tagBytes: 32 }) },
  "aes-gcm": { mark: "aes-gcm:", layout: new TinkLayout({ ...SHARED, cipher: "AES-GCM-HKDF" }) },
} satisfies Record<string, ExtentCipher>;

interface Headed {
  header: string;
}

export const markOf = ({ header }: Headed) => header.slice(0, header.indexOf(":") + 1);

/** A row whose mark is damaged gets the usual layout, and then fails to give up its key. */
export function layoutOf(extent: Headed): TinkLayout {
  return CIPHERS[extent.header.startsWith(CIPHERS["aes-gcm"].mark) ? "aes-gcm" : "aes-ctr-hmac"].layout;
}

export const encodeHeader = ({ mark }: ExtentCipher, header: Bytes) => mark + toBase64(header);

export const headerOf = (extent: Headed) => fromBase64(extent.header.slice(markOf(extent).length));
