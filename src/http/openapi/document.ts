import { TICKET_COOKIE } from "../auth.ts";
import type { Route, Section } from "../route.ts";
import { type Endpoint, endpointsIn } from "./endpoints.ts";
import { modelSchemas } from "./models.ts";

export const INTRODUCTION = [
  "An encrypted file store that answers range requests from any position.",
  "Send a token as `Authorization: Bearer TOKEN`, or as the password of Basic. A local server that was started with " +
    "`seekvault serve` asks for none.",
  "Errors are `application/problem+json` (RFC 9457), with a stable `code` and a `detail` that names the cause and " +
    "the way out. Any path answers a wrong method with 405 and `Allow`.",
];

const SECURITY_SCHEMES = {
  bearer: { type: "http", scheme: "bearer", description: "`ADMIN_TOKEN`, or a token made with it." },
  basic: { type: "http", scheme: "basic", description: "Any user name, with the token as the password." },
  ticket: { type: "apiKey", in: "cookie", name: TICKET_COOKIE, description: "Set by `createTicket`, for one file." },
};

function securityOf({ access, takesTicket }: Route): Record<string, string[]>[] {
  if (access === "public") return [];
  const roles = access === "token" ? [] : [access];
  return [{ bearer: roles }, { basic: roles }, ...(takesTicket ? [{ ticket: [] }] : [])];
}

function operationObject({ route, id, summary, description, parameters, body, answers }: Endpoint, tag: string) {
  const security = securityOf(route);
  return {
    operationId: id,
    tags: [tag],
    summary,
    description,
    security,
    parameters,
    requestBody: body,
    responses: answers,
  };
}

/** `root` is the path that the routes are mounted under. */
export function openApiDocument(sections: readonly Section[], root: string): Record<string, unknown> {
  const paths: Record<string, Record<string, unknown>> = {};
  for (const section of sections) {
    for (const endpoint of endpointsIn(section)) {
      const { path, method } = endpoint;
      paths[path] = { ...paths[path], [method.toLowerCase()]: operationObject(endpoint, section.name) };
    }
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "Seekvault",
      version: "1",
      description: INTRODUCTION.join("\n\n"),
      license: { name: "MIT", identifier: "MIT" },
    },
    servers: [{ url: root || "/" }],
    tags: sections.map(({ name, description }) => ({ name, description })),
    paths,
    components: { schemas: modelSchemas(), securitySchemes: SECURITY_SCHEMES },
  };
}
