/** A route's error responses, by status. */

import { Problem } from "../../api/errors.ts";
import type { ErrorCode } from "../../api/index.ts";
import { hasOwnerChoice } from "../auth.ts";
import { type Answer, always, COUNT, type HeaderSet, header } from "../operation.ts";
import { PROBLEMS } from "../problems.ts";
import type { Route } from "../route.ts";
import { schemaOf } from "./models.ts";

const RETRY: HeaderSet = { "Retry-After": header("Seconds to wait, if waiting will help.", COUNT) };

const HEADERS: Record<number, HeaderSet> = {
  401: { "WWW-Authenticate": always(header("The schemes on offer.")) },
  416: { "Content-Range": always(header("`bytes */SIZE`")) },
  429: RETRY,
  503: RETRY,
};

function codesOf(route: Route): Set<ErrorCode> {
  const codes: ErrorCode[] = [
    "internal_error",
    "misconfigured",
    "storage_unavailable",
    "storage_refused",
    "rebuild_needed",
  ];
  codes.push(...(route.errors ?? []));
  if (route.query || route.json || route.headers || hasOwnerChoice(route)) codes.push("invalid_request");
  if (route.json) codes.push("body_incomplete", "digest_mismatch", "body_too_large", "unsupported_media_type");
  if (route.access !== "public") codes.push("unauthorized");
  if (route.access !== "public") codes.push("forbidden");
  if (/[:*]/.test(route.path) || hasOwnerChoice(route)) codes.push("not_found");
  if (route.tus && route.method !== "OPTIONS") codes.push("precondition_failed");
  return new Set(codes);
}

export function errorAnswers(route: Route): Record<number, Answer> {
  const possible = codesOf(route);
  const codes = (Object.keys(PROBLEMS) as ErrorCode[]).filter((code) => possible.has(code));
  const answers: Record<number, Answer> = {};
  for (const [status, group] of Map.groupBy(codes, (code) => PROBLEMS[code].status)) {
    const schema = { ...schemaOf(Problem), properties: { code: { enum: group } } };
    answers[status] = {
      description: group.map((code) => `\`${code}\``).join(", "),
      headers: HEADERS[status],
      content: { "application/problem+json": { schema } },
    };
  }
  return answers;
}
