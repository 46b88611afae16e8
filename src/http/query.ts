/** What the fields of a query are made of. */
import * as z from "zod";

export const MAX_PAGE_ENTRIES = 1000;

/** A number in a query: digits only, so that "1e3", "0x10" and "1.5" are refused rather than guessed at. */
export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER) {
  const error = `must be a whole number from ${min} to ${max}`;
  return z
    .string()
    .regex(/^\d+$/, { error })
    .transform(Number)
    .pipe(z.int({ error }).min(min, { error }).max(max, { error }));
}

/** A form sends the fields it has no value for as empty. */
export const unlessEmpty = <Output>(schema: z.ZodType<Output, string>) =>
  z.preprocess((value) => value || undefined, schema.optional()).optional();
