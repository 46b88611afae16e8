// `npm run bench` runs every part. `npm run bench -- transfers memory` runs the ones named.
import { existsSync, readFileSync } from "node:fs";
import { cpus } from "node:os";
import { benchCommand } from "./command.ts";
import { benchJournal } from "./journal.ts";
import { benchLibrary } from "./library.ts";
import { benchS3Listing } from "./s3/listing.ts";
import { benchS3 } from "./s3/transfers.ts";
import { benchCipher } from "./store/cipher.ts";
import { benchDistance } from "./store/distance.ts";
import { benchMemory } from "./store/memory.ts";
import { benchPieces } from "./store/pieces.ts";
import { benchScale } from "./store/scale.ts";
import { benchTransfers } from "./store/transfers.ts";
import { benchTree } from "./store/tree.ts";
import { benchWebdav } from "./store/webdav.ts";
import { benchZip } from "./store/zip.ts";
import { benchSync } from "./sync.ts";

const PARTS = new Map([
  ["transfers", benchTransfers],
  ["pieces", benchPieces],
  ["scale", benchScale],
  ["tree", benchTree],
  ["webdav", benchWebdav],
  ["zip", benchZip],
  ["distance", benchDistance],
  ["cipher", benchCipher],
  ["journal", benchJournal],
  ["memory", benchMemory],
  ["s3", benchS3],
  ["s3-listing", benchS3Listing],
  ["command", benchCommand],
  ["sync", benchSync],
  ["library", benchLibrary],
]);

const names = process.argv.length > 2 ? process.argv.slice(2) : [...PARTS.keys()];
const unknown = names.find((name) => !PARTS.has(name));
if (unknown) {
  console.error(`There is no part "${unknown}"; choose from ${[...PARTS.keys()].join(", ")}.`);
  process.exit(2);
}
// They make HMAC-SHA-256 several times faster, and so decide much of a download's cost.
const flags = existsSync("/proc/cpuinfo") ? readFileSync("/proc/cpuinfo", "utf8") : undefined;
const sha = flags === undefined ? "perhaps with" : /\b(sha_ni|sha2)\b/.test(flags) ? "with" : "without";
console.log(`${cpus().length} cores of ${cpus()[0]?.model}, ${sha} SHA instructions, Node ${process.version}`);
for (const name of names) await PARTS.get(name)?.();
