import { openApiDocument } from "../openapi/document.ts";
import { referenceBody } from "../openapi/reference.ts";
import { pageResponse } from "../page-frame.ts";
import { type Route, rootOf, route } from "../route.ts";

/** The routes that describe `described`, and themselves. */
export function openApiRoutes(described: readonly Route[]): Route[] {
  const own: Route[] = [
    route({
      id: "getOpenApi",
      method: "GET",
      path: "/openapi.json",
      access: "public",
      handle: ({ c }) => Response.json(openApiDocument([...described, ...own], rootOf(c))),
    }),
    route({
      id: "getReference",
      method: "GET",
      path: "/reference",
      access: "public",
      handle({ c }) {
        const body = referenceBody([...described, ...own], new URL(c.req.url).origin, rootOf(c));
        return pageResponse(rootOf(c), "Seekvault API reference", body);
      },
    }),
  ];
  return own;
}
