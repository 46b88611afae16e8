/** Spells out what each route says of itself. Both the OpenAPI document and the reference are drawn from the result. */

import * as z from "zod";
import { hasOwnerChoice } from "../auth.ts";
import { type Answer, always, type Body, type Header, type HeaderSet, header, type Schema } from "../operation.ts";
import type { Route, Section } from "../route.ts";
import { errorAnswers } from "./errors.ts";
import { schemaOf } from "./models.ts";

export interface Parameter extends Header {
  name: string;
  in: "path" | "query" | "header";
}

export interface Endpoint {
  route: Route;
  id: string;
  method: Route["method"];
  /** With `{name}` for each parameter. */
  path: string;
  summary: string;
  description: string | undefined;
  parameters: Parameter[];
  body: Body | undefined;
  answers: Record<number, Answer>;
}

const PATH_PARAMETERS: HeaderSet = {
  fileId: header("The file's id.", { type: "integer", minimum: 1 }),
  path: header("A path, with each segment percent-encoded. A folder's ends in `/`, and the root's is empty."),
  version: header("The version's number.", { type: "integer", minimum: 1 }),
  trashId: header("The entry's `id`."),
  owner: header("The owner's name."),
  uploadId: header("The last segment of the upload's `Location`."),
  linkId: header("The link's `id`."),
  tokenId: header("The token's `id`."),
  ticketId: header("The last segment of the ticket's `url`."),
  secret: header("What makes the link work."),
  name: header("An entry of a linked folder. A link to a file ignores it, and has the file's name here."),
  asset: header("The asset's file name."),
};

const TUS_VERSION: HeaderSet = {
  "Tus-Resumable": always(header("The version of tus.", { type: "string", const: "1.0.0" })),
};

const OWNER_CHOICE: Parameter = { name: "owner", in: "query", ...header("For the admin: act as this owner.") };

/** A `*` at the end stands for a path in the tree. */
const templateOf = ({ path }: Route) => path.replace(/\*$/, ":path").replace(/:(\w+)/g, "{$1}");

function parametersOf(route: Route): Parameter[] {
  const inPath = [...templateOf(route).matchAll(/\{(\w+)\}/g)].map(([, name = ""]): Parameter => {
    return { name, in: "path", ...always(PATH_PARAMETERS[name] ?? header("")) };
  });
  // What the text of a query is read as, such as an integer, is the schema's output.
  const query = route.query && z.toJSONSchema(route.query, { io: "output" });
  const inQuery = Object.entries(query?.properties ?? {}).map(([name, property]): Parameter => {
    const { description = "", ...schema } = property as Schema;
    return { name, in: "query", description, schema, required: query?.required?.includes(name) };
  });
  const headers = { ...(route.tus && route.method !== "OPTIONS" && TUS_VERSION), ...route.headers };
  const inHeaders = Object.entries(headers).map(([name, about]): Parameter => ({ name, in: "header", ...about }));
  return [...inPath, ...inQuery, ...(hasOwnerChoice(route) ? [OWNER_CHOICE] : []), ...inHeaders];
}

function jsonBodyOf(json: z.ZodType): Body {
  const { $schema, ...schema } = z.toJSONSchema(json, { io: "input" });
  return { required: !json.safeParse(undefined).success, content: { "application/json": { schema } } };
}

function answersOf(route: Route, method: Route["method"]): Record<number, Answer> {
  const all = Object.entries({ ...route.answers, ...errorAnswers(route) });
  const answers = all.map(([status, { description, headers, model, content }]): [string, Answer] => [
    status,
    {
      description,
      headers: route.tus ? { ...headers, ...TUS_VERSION } : headers,
      content:
        method === "HEAD"
          ? undefined
          : model
            ? { "application/json": { schema: schemaOf(model) }, ...content }
            : content,
    },
  ]);
  return Object.fromEntries(answers);
}

function endpointsOf(route: Route): Endpoint[] {
  const endpoint: Endpoint = {
    route,
    id: route.id,
    method: route.method,
    path: templateOf(route),
    summary: route.summary,
    description: route.description,
    parameters: parametersOf(route),
    body: route.json ? jsonBodyOf(route.json) : route.body,
    answers: answersOf(route, route.method),
  };
  if (!route.head) return [endpoint];

  // HEAD ignores ranges.
  const { 206: _partial, 416: _unsatisfiable, ...answers } = answersOf(route, "HEAD");
  const parameters = endpoint.parameters.filter(({ name }) => !name.endsWith("Range"));
  return [endpoint, { ...endpoint, ...route.head, method: "HEAD", description: undefined, parameters, answers }];
}

export function endpointsIn({ routes }: Section): Endpoint[] {
  return routes.flatMap(endpointsOf);
}
