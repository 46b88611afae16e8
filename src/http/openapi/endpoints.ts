/** Joins each route to its description. Both the OpenAPI document and the reference are drawn from the result. */
import * as z from "zod";
import type { Route } from "../route.ts";
import { errorAnswers } from "./errors.ts";
import type { Schema } from "./models.ts";
import type { Section } from "./operation.ts";
import { type Answer, always, type Body, type Header, type HeaderSet, header, type Operation } from "./operation.ts";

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
  uploadId: header("The last segment of the upload's `Location`."),
  linkId: header("The link's `id`."),
  tokenId: header("The token's `id`."),
  secret: header("What makes the link work."),
  name: header("The file's name, for programs that name a download after its URL. The server ignores it."),
  asset: header("The asset's file name."),
};

const TUS_VERSION: HeaderSet = {
  "Tus-Resumable": always(header("The version of tus.", { type: "string", const: "1.0.0" })),
};

function parametersOf(route: Route, operation: Operation): Parameter[] {
  const inPath = [...route.path.matchAll(/:(\w+)/g)].map(([, name = ""]): Parameter => {
    return { name, in: "path", ...always(PATH_PARAMETERS[name] ?? header("")) };
  });
  // What the text of a query is read as, such as an integer, is the schema's output.
  const query = route.query && z.toJSONSchema(route.query, { io: "output" });
  const inQuery = Object.entries(query?.properties ?? {}).map(([name, property]): Parameter => {
    const { description = "", ...schema } = property as Schema;
    return { name, in: "query", description, schema, required: query?.required?.includes(name) };
  });
  const headers = { ...(route.tus && route.method !== "OPTIONS" && TUS_VERSION), ...operation.headers };
  const inHeaders = Object.entries(headers).map(([name, about]): Parameter => ({ name, in: "header", ...about }));
  return [...inPath, ...inQuery, ...inHeaders];
}

function jsonBodyOf(json: z.ZodType): Body {
  const { $schema, ...schema } = z.toJSONSchema(json, { io: "input" });
  return { required: !json.safeParse(undefined).success, content: { "application/json": { schema } } };
}

function answersOf(route: Route, operation: Operation, method: Route["method"]): Record<number, Answer> {
  const all = Object.entries({ ...operation.answers, ...errorAnswers(route, operation) });
  const answers = all.map(([status, { description, headers, content }]): [string, Answer] => [
    status,
    {
      description,
      headers: route.tus ? { ...headers, ...TUS_VERSION } : headers,
      content: method === "HEAD" ? undefined : content,
    },
  ]);
  return Object.fromEntries(answers);
}

function endpointsOf(route: Route, operation: Operation): Endpoint[] {
  const endpoint: Endpoint = {
    route,
    id: route.id,
    method: route.method,
    path: route.path.replace(/:(\w+)/g, "{$1}"),
    summary: operation.summary,
    description: operation.description,
    parameters: parametersOf(route, operation),
    body: route.json ? jsonBodyOf(route.json) : operation.body,
    answers: answersOf(route, operation, route.method),
  };
  if (!operation.head) return [endpoint];

  // HEAD ignores ranges.
  const { 206: _partial, 416: _unsatisfiable, ...answers } = answersOf(route, operation, "HEAD");
  const parameters = endpoint.parameters.filter(({ name }) => !name.endsWith("Range"));
  return [endpoint, { ...endpoint, ...operation.head, method: "HEAD", description: undefined, parameters, answers }];
}

export function endpointsIn({ operations }: Section, routes: readonly Route[]): Endpoint[] {
  return Object.entries(operations).flatMap(([id, operation]) =>
    routes.filter((route) => route.id === id).flatMap((route) => endpointsOf(route, operation)),
  );
}
