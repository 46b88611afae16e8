import type { Context } from "hono";
import type { Settings } from "../settings.ts";
import type { Store } from "../store/store.ts";

/** A protocol with methods and errors of its own, which a list of routes cannot describe. */
export interface Front {
  /** Names it in the log. */
  name: string | undefined;
  /** Asked before any route is. */
  claims(c: Context): boolean;
  /** `whole` sees every owner's files. The front must narrow it with `storeFor` before it touches any. */
  answer(c: Context, settings: Settings, whole: Store): Promise<Response>;
  /** The protocol's own answer to whatever was thrown. */
  failure(c: Context, error: unknown): Response | Promise<Response>;
}
