import { type Context, Hono } from "hono";
import type { Settings } from "../settings.ts";
import { CredentialChanged } from "../store/access/credentials.ts";
import { VaultError } from "../store/errors.ts";
import { shipAfterResponse } from "../store/journal/journal.ts";
import type { Store } from "../store/store.ts";
import { admit, challengesFor } from "./auth.ts";
import { holdBody } from "./body.ts";
import type { Front } from "./front.ts";
import { queryOf, readJson, validate } from "./input.ts";
import { linger } from "./linger.ts";
import { failureResponse } from "./problem-page.ts";
import { logFailure } from "./problems.ts";
import { API, noContent, type Route } from "./route.ts";
import { FRONTS, ROUTES } from "./routes.ts";
import { addCorsHeaders, isPreflight } from "./sites.ts";
import { addTusHeaders, requireTusVersion } from "./tus.ts";

type Open = (c: Context) => Promise<{ settings: Settings; store: Store }>;

/** On every response, unless its route says otherwise. */
const DEFAULT_HEADERS = {
  "Cache-Control": "no-store",
  "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'; sandbox",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
};

function methodsOf(routes: readonly Route[]): string {
  return [...new Set(routes.flatMap(({ method }) => (method === "GET" ? ["GET", "HEAD"] : [method])))].join(", ");
}

function pick(request: Request, routes: readonly Route[]): Route | undefined {
  const override = routes[0]?.tus ? request.headers.get("X-HTTP-Method-Override") : null;
  const method = override?.toUpperCase() ?? request.method;
  const named = (name: string) => routes.find((route) => route.method === name);
  return named(method) ?? (method === "HEAD" ? named("GET") : undefined);
}

async function run(c: Context, route: Route, settings: Settings, whole: Store): Promise<Response> {
  const request = c.req.raw;
  const { caller, store } = await admit(c, route, settings, whole);
  if (route.tus && route.method !== "OPTIONS") requireTusVersion(request);
  const query = route.query && validate(route.query, queryOf(request), "the query");
  const json = route.json && validate(route.json, await readJson(request), "the JSON body");
  return route.handle({
    c,
    settings,
    store,
    caller,
    query,
    json,
    reply: (result, init) => Response.json(result, init),
  });
}

/** Answers any request to a path that has these routes. */
function frontOf(routes: readonly Route[]): Omit<Front, "claims"> {
  const finished = (c: Context, response: Response) => {
    if (response.status === 405) response.headers.set("Allow", methodsOf(routes));
    if (routes.some((route) => route.tus)) addTusHeaders(response, c.req.raw);
    return response;
  };
  return {
    name: routes[0]?.path,
    async answer(c, settings, whole) {
      const route = pick(c.req.raw, routes);
      if (route) return finished(c, await run(c, route, settings, whole));
      if (isPreflight(c.req.raw)) return finished(c, noContent());
      if (routes.length > 0) throw new VaultError("method_not_allowed", `This path takes ${methodsOf(routes)}`);
      throw new VaultError("not_found", "There is no such route; /openapi.json lists them");
    },
    failure: async (c, error) => finished(c, await failureResponse(c, error)),
  };
}

async function answer(c: Context, front: Omit<Front, "claims">, open: Open): Promise<Response> {
  const request = c.req.raw;
  let corsOrigins: string[] = [];
  let response: Response;
  try {
    const attempt = async () => {
      const { settings, store } = await open(c);
      corsOrigins = settings.corsOrigins;
      const confirm = () => store.credentials.confirm();
      holdBody(request, confirm);
      return front
        .answer(c, settings, store)
        .finally(confirm)
        .finally(() => shipAfterResponse(store.journal));
    };
    // The isolate has then forgotten the credential, so the second attempt starts from the database.
    response = await attempt().catch((error) =>
      error instanceof CredentialChanged ? attempt() : Promise.reject(error),
    );
  } catch (error) {
    logFailure({ method: request.method, route: front.name }, error);
    response = await front.failure(c, error);
  }

  const { headers, status } = response;
  if (status === 401 && !headers.has("WWW-Authenticate"))
    headers.set("WWW-Authenticate", challengesFor(request, corsOrigins));
  for (const [name, value] of Object.entries(DEFAULT_HEADERS)) if (!headers.has(name)) headers.set(name, value);
  addCorsHeaders(headers, request, corsOrigins);
  return linger(request, response);
}

/** It passes on whatever is not its own, so mounting it leaves the host app's routes alone. */
export function createApp<Env extends object>(
  open: (c: Context<{ Bindings: Env }>) => ReturnType<Open>,
): Hono<{ Bindings: Env }> {
  const app = new Hono<{ Bindings: Env }>({ strict: false });
  const handler = (front: Omit<Front, "claims">) => (c: Context) => {
    const answered = answer(c, front, open);
    // Without this the runtime stops a request dead when its client leaves, before it can keep or clean up anything.
    if (c.req.raw.body) c.executionCtx.waitUntil(answered);
    return answered;
  };
  for (const front of FRONTS) app.all("*", (c, next) => (front.claims(c) ? handler(front)(c) : next()));
  for (const [path, routes] of Map.groupBy(ROUTES, (route) => route.path)) app.all(path, handler(frontOf(routes)));
  app.all(`${API}/*`, handler(frontOf([])));
  app.notFound(handler(frontOf([])));
  return app;
}
