/** An error as a page, for a person who has come by a link. Programs get the JSON of problems.ts. */
import type { Context } from "hono";
import { html } from "hono/html";
import type { ErrorCode, Problem } from "../api/index.ts";
import { rootOf } from "./address.ts";
import { pageResponse } from "./page-frame.ts";
import { problemResponse } from "./problems.ts";

/** Where a problem's own title is written for programmers. */
const HEADINGS: Partial<Record<ErrorCode, string>> = {
  not_found: "There is nothing here",
  unauthorized: "This is private",
  forbidden: "This is not open to you",
  method_not_allowed: "This address is for programs",
};

/** Java asks for HTML first by default too, and gives itself away by the odd `q=.2`. */
export function wantsPage({ method, headers }: Request): boolean {
  const accept = headers.get("Accept") ?? "";
  return method === "GET" && /^text\/html\b/i.test(accept) && !accept.includes("q=.2");
}

/** The answer to a request that failed: with one status and one set of headers, a page or JSON. */
export async function failureResponse(c: Context, thrown: unknown): Promise<Response> {
  const response = problemResponse(thrown);
  if (!wantsPage(c.req.raw)) return response;

  const { title, status, code, detail } = (await response.json()) as Problem;
  const heading = HEADINGS[code] ?? title;
  const body = html`<main class="blank">
    <h1>${heading}</h1>
    <p>${detail}.</p>
    <p><small>Error ${status}, ${code}</small></p>
  </main>`;
  const page = await pageResponse(rootOf(c), heading, body);
  return new Response(page.body, {
    status,
    headers: { ...Object.fromEntries(response.headers), ...Object.fromEntries(page.headers) },
  });
}
