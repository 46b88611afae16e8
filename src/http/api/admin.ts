import type { Batch } from "../../api.ts";
import type { Store } from "../../store/store.ts";
import { rotate } from "../../store/upkeep/rotate.ts";
import { status } from "../../store/upkeep/status.ts";
import { sweep } from "../../store/upkeep/sweep.ts";
import { verify } from "../../store/upkeep/verify.ts";
import { API, route } from "../route.ts";
import { batchQuery } from "../schemas.ts";

function upkeep(
  method: "GET" | "POST",
  id: string,
  batch: (store: Store, after: string | undefined) => Promise<Batch>,
) {
  return route({
    id,
    method,
    path: `${API}/admin/${id}`,
    access: "admin",
    query: batchQuery,
    handle: async ({ store, query }) => Response.json(await batch(store, query.after)),
  });
}

export const adminRoutes = [
  upkeep("POST", "rotate", rotate),
  upkeep("POST", "verify", verify),
  upkeep("POST", "sweep", sweep),
  upkeep("GET", "status", status),
];
