import { TICKET_COOKIE } from "../auth.ts";
import type { Route } from "../route.ts";
import { type Endpoint, endpointsIn } from "./endpoints.ts";
import { modelSchemas } from "./models.ts";
import { access } from "./operations/access.ts";
import { files } from "./operations/files.ts";
import { links } from "./operations/links.ts";
import { server } from "./operations/server.ts";
import { upkeep } from "./operations/upkeep.ts";
import { uploads } from "./operations/uploads.ts";

export const SECTIONS = [files, uploads, links, access, upkeep, server];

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
export function openApiDocument(routes: readonly Route[], root: string): object {
  const paths: Record<string, Record<string, unknown>> = {};
  for (const section of SECTIONS) {
    for (const endpoint of endpointsIn(section, routes)) {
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
    tags: SECTIONS.map(({ name, description }) => ({ name, description })),
    paths,
    components: { schemas: modelSchemas(), securitySchemes: SECURITY_SCHEMES },
  };
}
