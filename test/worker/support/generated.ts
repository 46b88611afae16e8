// What the seeded tests share.
import * as fc from "fast-check";
import { LONG } from "./vault.ts";

export const check = (arbitrary, numRuns, test) =>
  fc.assert(fc.asyncProperty(arbitrary, test), { seed: 1, numRuns: LONG ? numRuns * 25 : numRuns });

/** Text made of the pieces that a parser gives meaning to, and a few that it does not. */
export const salad = (...pieces) =>
  fc
    .array(fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 6 }, fc.string({ maxLength: 3 })), {
      maxLength: 8,
    })
    .map((parts) => parts.join(""));
