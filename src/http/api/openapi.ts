import * as z from "zod";
import { originOf, rootOf } from "../address.ts";
import { openApiDocument } from "../openapi/document.ts";
import { referenceBody } from "../openapi/reference.ts";
import { HTML_ANSWER, json } from "../operation.ts";
import { pageResponse } from "../page-frame.ts";
import { type Route, route, type Section } from "../route.ts";

/** The routes that describe the sections, among which they stand themselves. */
export function openApiRoutes(sections: () => readonly Section[]): Route[] {
  return [
    route({
      id: "getOpenApi",
      method: "GET",
      path: "/openapi.json",
      access: "public",
      summary: "Get this description",
      answers: { 200: json("OpenAPI 3.1.", z.looseObject({})) },
      handle: ({ c, reply }) => reply(openApiDocument(sections(), rootOf(c))),
    }),
    route({
      id: "getReference",
      method: "GET",
      path: "/reference",
      access: "public",
      summary: "Read this description",
      answers: HTML_ANSWER,
      handle({ c }) {
        const body = referenceBody(sections(), originOf(c), rootOf(c));
        return pageResponse(rootOf(c), "Seekvault API reference", body);
      },
    }),
  ];
}
