import type { Context } from "hono";
import type * as z from "zod";
import type { Identity, Scope } from "../api/index.ts";
import type { Settings } from "../settings.ts";
import type { Grant } from "../store/access/link-tickets.ts";
import { noSuchFile } from "../store/files/files.ts";
import type { Address } from "../store/files/layouts.ts";
import type { Store } from "../store/store.ts";

import type { Operation } from "./operation.ts";

export const API = "/file-storage";

export interface Caller extends Pick<Identity, "admin" | "open" | "owner" | "scopes" | "maxFileSize"> {
  /** The token's id, or "admin". */
  id: string;
  folder: Store["folder"];
  /** When the token ends, if it does. */
  expiresAt?: number;
  /** Set when a ticket let the request in. */
  grant?: Grant;
}

/** What a route's handler is given, once the request has passed the route's `access` and its schemas. */
export interface Call<Query = unknown, Json = unknown, Result = unknown> {
  c: Context;
  settings: Settings;
  /** Sees only the caller's files. On a public route, nobody's. */
  store: Store;
  caller: Caller;
  query: Query;
  json: Json;
  /** Answers with JSON, which the compiler holds to the schemas of the route's `answers`. */
  reply(result: Result, init?: ResponseInit): Response;
}

/** All there is to say of a route: who may call it, what it takes and gives, its description, and its work. */
export interface Route<Query = unknown, Json = unknown, Result = unknown> extends Operation<Result> {
  /** Names the route in the log and in the API description. */
  id: string;
  /** GET also answers HEAD, unless the path has a route for that. */
  method: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS";
  path: string;
  /** Who may call it: anyone, any valid token, a token with this scope, or only the admin. */
  access: "public" | "token" | Scope | "admin";
  /** A browser's ticket for the file in the path will do in place of a token. */
  takesTicket?: boolean;
  /** The file that it sends, if it sends one. It is then looked for in the same query as the token. */
  reads?(c: Context): Address;
  /** Speaks tus, which asks for its version on every request and response. */
  tus?: boolean;
  query?: z.ZodType<Query>;
  json?: z.ZodType<Json>;
  handle(call: Call<Query, Json, NoInfer<Result>>): Response | Promise<Response>;
}

export interface Section {
  name: string;
  description: string;
  routes: readonly Route[];
}

/** Lets the handler's types follow from the schemas. */
export function route<Query, Json, Result = never>(definition: Route<Query, Json, Result>): Route {
  return definition;
}

export function fileIdOf(c: Context): number {
  const text = c.req.param("fileId") ?? "";
  if (!/^[1-9]\d{0,14}$/.test(text)) throw noSuchFile("with that id: ids are whole numbers from 1");
  return Number(text);
}

export function noContent(headers?: HeadersInit): Response {
  return new Response(null, { status: 204, headers });
}
