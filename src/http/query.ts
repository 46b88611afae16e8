/** What the fields of a query are made of. */
import type { Context } from "hono";
import * as z from "zod";
import { addressOf } from "./address.ts";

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

/** On by its name alone, as in `?recursive`. */
export const flag = (description: string) =>
  z
    .string()
    .optional()
    .transform((text) => text !== undefined && !["false", "0"].includes(text))
    .pipe(z.boolean())
    .optional()
    .describe(description);

export const INLINE = flag("Display it in the browser, if it is of a type that cannot run.");

/** The header that leads to a list's next page, if there may be one. `query` holds fields to write afresh. */
export function nextLink(
  c: Context,
  after: string | number | undefined,
  query: Record<string, string | undefined> = {},
): HeadersInit {
  if (after === undefined) return {};
  const next = addressOf(c);
  for (const [name, value] of Object.entries({ after: String(after), ...query })) {
    if (value !== undefined) next.searchParams.set(name, value);
  }
  return { Link: `<${next.pathname}${next.search}>; rel="next"` };
}
