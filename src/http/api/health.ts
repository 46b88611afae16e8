import { route } from "../route.ts";

export const healthRoutes = [
  // Every request has the configuration checked first, which is all that this one does.
  route({
    id: "health",
    method: "GET",
    path: "/healthz",
    access: "public",
    handle: () => Response.json({ status: "ok" }),
  }),
];
