// `npm run bench` runs every part. `npm run bench -- transfers memory` runs the ones named.
import { cpus } from "node:os";
import { benchCommand } from "./command.ts";
import { benchLibrary } from "./library.ts";
import { benchMemory } from "./store/memory.ts";
import { benchPieces } from "./store/pieces.ts";
import { benchScale } from "./store/scale.ts";
import { benchTransfers } from "./store/transfers.ts";

const PARTS = new Map([
  ["transfers", benchTransfers],
  ["pieces", benchPieces],
  ["scale", benchScale],
  ["memory", benchMemory],
  ["command", benchCommand],
  ["library", benchLibrary],
]);

const names = process.argv.length > 2 ? process.argv.slice(2) : [...PARTS.keys()];
const unknown = names.find((name) => !PARTS.has(name));
if (unknown) {
  console.error(`There is no part "${unknown}"; choose from ${[...PARTS.keys()].join(", ")}.`);
  process.exit(2);
}
console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.version}`);
for (const name of names) await PARTS.get(name)?.();
