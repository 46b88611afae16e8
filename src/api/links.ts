import * as z from "zod";
import { model, time } from "./fields.ts";

export const LinkInfo = model("Link", z.object({ id: z.string(), createdAt: time, expiresAt: time }));
export type LinkInfo = z.infer<typeof LinkInfo>;

export const NewLink = model(
  "NewLink",
  LinkInfo.extend({
    url: z.string().meta({ format: "uri", description: "Shown only now: the server keeps a hash of its secret." }),
  }),
);
export type NewLink = z.infer<typeof NewLink>;
