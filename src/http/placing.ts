/** What a request says about where a file is to go. */
import type { Context } from "hono";
import { VaultError } from "../store/errors.ts";
import { type Label, labelOf } from "../store/files/labels.ts";
import { typeOf } from "../store/files/media-types.ts";
import { checkSentPath, nameOf } from "../store/files/paths.ts";
import type { Placing } from "../store/uploads/uploads.ts";
import { addressOf, rootOf } from "./address.ts";
import { conditionsOf } from "./download/conditions.ts";

/** From the year 0 to 9999, which is what the forms of a date can say. */
const ISO_TIME = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+ -]\d\d:?\d\d))?$/i;

/** An encoded slash is a slash too, which is how a segment that URLs would resolve, such as `..`, can be named. */
export function decodePath(encoded: string, where = "A path in a URL"): string {
  try {
    if (/^[ -~]*$/.test(encoded)) return checkSentPath(decodeURIComponent(encoded));
  } catch (error) {
    if (!(error instanceof URIError)) throw error;
  }
  throw new VaultError("invalid_name", `${where} must be percent-encoded UTF-8; write a % as %25`);
}

/** The path that follows `prefix` in the request's URL. It is cut from the text, so that its last slash is kept. */
export function pathAfter(c: Context, prefix: string): string {
  const segments = `${rootOf(c)}${prefix}`.split("/").length;
  return decodePath(addressOf(c).pathname.split("/").slice(segments).join("/"));
}

/** A `+` that was not encoded has become a space. */
export function timeIn(text: string | null | undefined, where: string): number | undefined {
  if (!text) return undefined;
  const time = ISO_TIME.test(text) ? Date.parse(text.replace(" ", "+")) : Number.NaN;
  if (Number.isNaN(time))
    throw new VaultError("invalid_request", `${where} must be a time such as 2026-01-31T12:00:00Z`);
  return time;
}

export const modifiedAtOf = ({ headers }: Request) => timeIn(headers.get("File-Modified-At"), "File-Modified-At");

/** Without `File-Path` an upload replaces nothing, so there is nothing for a condition to be about. */
export function placingOf(request: Request): Placing {
  const path = request.headers.get("File-Path");
  const modifiedAt = modifiedAtOf(request);
  if (path === null) return { modifiedAt };
  return { path: decodePath(path, "File-Path"), modifiedAt, conditions: conditionsOf(request.headers) };
}

/** A file that has a path is named after it. */
export function labelAt(path: string | undefined, name: string | undefined, sentType: string | undefined): Label {
  if (path === undefined) return labelOf(name, sentType);
  return { name: nameOf(path), type: typeOf(nameOf(path), sentType ?? "") };
}
