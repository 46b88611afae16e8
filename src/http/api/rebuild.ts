import * as z from "zod";
import { RebuildAction, RebuildBatch } from "../../api/journal.ts";
import { rebuild } from "../../store/journal/actions.ts";
import { json } from "../operation.ts";
import { unlessEmpty, wholeNumber } from "../query.ts";
import { API, route } from "../route.ts";

export const rebuildRoutes = [
  route({
    id: "rebuild",
    method: "POST",
    path: `${API}/admin/rebuild`,
    access: "admin",
    query: z.object({
      after: unlessEmpty(z.string()).describe("The `next` of the previous batch."),
      action: unlessEmpty(RebuildAction),
      epoch: unlessEmpty(wholeNumber(1, 999_999)).describe("Rebuilds this epoch, not the newest."),
      force: unlessEmpty(z.stringbool()).describe(
        "Goes on though the database has files that the journal may lack, or some of the journal needs a lost master key.",
      ),
    }),
    summary: "Restore the database from the bucket",
    description:
      "While the database is empty or older than the bucket's journal, other routes answer 503 `rebuild_needed`. " +
      "A database that is sound is left as it is.",
    answers: { 200: json("One batch.", RebuildBatch) },
    handle: async ({ store, query, reply }) => reply(await rebuild(store.journal, query)),
  }),
];
