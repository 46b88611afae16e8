/**
 * The JSON of the HTTP API. Each shape in this folder is one schema, from which its type, its validation and its place
 * in the OpenAPI document all follow. Clients import only the types, and so share no code with the server.
 */
import * as z from "zod";

const LONGEST_LIFE_SECONDS = 100 * 365 * 24 * 3600;

/** The schemas that the OpenAPI document lists by name. */
export const MODELS = z.registry<{ id: string }>();

export function model<Schema extends z.ZodType>(id: string, schema: Schema): Schema {
  MODELS.add(schema, { id });
  return schema;
}

export const count = z.int().min(0);
export const bytes = count.describe("Bytes.");
export const time = z.string().meta({ format: "date-time" });
export const fileId = z.int().min(1);
export const lifeSeconds = z.int().min(1).max(LONGEST_LIFE_SECONDS);
export const next = z.string().nullable().describe("Call again with this as `after`, until it is null.");

export const label = z
  .string()
  .min(1)
  .max(200)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, { error: "must have no control characters" });
