import * as z from "zod";
import { model } from "../../api/fields.ts";
import { json } from "../operation.ts";
import { route } from "../route.ts";

const Health = model("Health", z.object({ status: z.literal("ok") }));

export const healthRoutes = [
  // Every request has the configuration checked first, which is all that this one does.
  route({
    id: "health",
    method: "GET",
    path: "/healthz",
    access: "public",
    summary: "Check the configuration",
    answers: { 200: json("It is set up.", Health) },
    handle: ({ reply }) => reply({ status: "ok" }),
  }),
];
