// Seekvault or the pass-through as they run on Cloudflare, where D1 and R2 may be an ocean away from the Worker.
import type { D1Database, R2Bucket } from "@cloudflare/workers-types";
import seekvault from "../../src/index.ts";
import passThrough from "./pass-through.ts";

const DELAY_MS = 100;

function distant<Binding extends object>(binding: Binding, calls: readonly (keyof Binding)[]): Binding {
  return new Proxy(binding, {
    get(target, name) {
      const method = (Reflect.get(target, name) as (...args: unknown[]) => unknown).bind(target);
      if (!calls.includes(name as keyof Binding)) return method;
      return (...args: unknown[]) =>
        new Promise((resolve) => setTimeout(resolve, DELAY_MS)).then(() => method(...args));
    },
  });
}

interface Bindings {
  BUCKET: R2Bucket;
  /** The pass-through has none. */
  DB?: D1Database;
}

/** The same object for each request, as a Worker's own bindings are. */
let far: Bindings | undefined;

export default {
  fetch(request: never, near: Bindings, lifetime: never): Response | Promise<Response> {
    far ??= {
      ...near,
      BUCKET: distant(near.BUCKET, ["get", "head", "put", "delete", "list"]),
      DB: near.DB && distant(near.DB, ["batch"]),
    };
    const { DB } = far;
    return DB ? seekvault.fetch(request, { ...far, DB }, lifetime) : passThrough.fetch(request, far);
  },
};
