import * as z from "zod";
import { MODELS } from "../../api/fields.ts";
import type { Schema } from "../operation.ts";

const pathOf = (name: string) => `#/components/schemas/${name}`;

/** A reference where the schema, or what it lists, has a name. */
export function schemaOf(model: z.core.$ZodType): Schema {
  const name = MODELS.get(model)?.id;
  if (name) return { $ref: pathOf(name) };
  if (model instanceof z.ZodArray) return { type: "array", items: schemaOf(model.element) };
  if (model instanceof z.ZodUnion) return { anyOf: model.options.map(schemaOf) };
  const { $schema, ...schema } = z.toJSONSchema(model, { io: "input" });
  return schema;
}

/** Their objects are left open, so that a client made from them survives a field being added. */
export function modelSchemas(): Record<string, Schema> {
  const { schemas } = z.toJSONSchema(MODELS, { io: "input", uri: pathOf });
  return Object.fromEntries(Object.entries(schemas).map(([id, { $id, $schema, ...schema }]) => [id, schema]));
}
