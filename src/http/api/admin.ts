import * as z from "zod";
import { RotateBatch, StatusBatch, SweepBatch, VerifyBatch } from "../../api/upkeep.ts";
import { describeJournal, rotateWithJournal } from "../../store/journal/upkeep.ts";
import { verifyWithJournal } from "../../store/journal/verify.ts";
import { rotate } from "../../store/upkeep/rotate.ts";
import { status } from "../../store/upkeep/status.ts";
import { sweep } from "../../store/upkeep/sweep.ts";
import { verify } from "../../store/upkeep/verify.ts";
import { json } from "../operation.ts";
import { unlessEmpty } from "../query.ts";
import { API, route } from "../route.ts";

const batchQuery = z.object({
  after: unlessEmpty(z.string()).describe("The `next` of the previous batch."),
});

export const adminRoutes = [
  route({
    id: "status",
    method: "GET",
    path: `${API}/admin/status`,
    access: "admin",
    query: batchQuery,
    summary: "Count what is stored",
    description: "The figures are running totals: the last batch has the whole store's.",
    answers: { 200: json("One batch.", StatusBatch) },
    handle: async ({ store, query, reply }) =>
      reply({ ...(await status(store, query.after)), journal: await describeJournal(store.journal) }),
  }),
  route({
    id: "verify",
    method: "POST",
    path: `${API}/admin/verify`,
    access: "admin",
    query: batchQuery,
    summary: "Look for damage",
    description: "Checks every authentication tag. A protected file's objects are checked for presence and size.",
    answers: { 200: json("One batch.", VerifyBatch) },
    handle: async ({ store, query, reply }) =>
      reply(await verifyWithJournal(store.journal, query.after, (after) => verify(store, after))),
  }),
  route({
    id: "rotate",
    method: "POST",
    path: `${API}/admin/rotate`,
    access: "admin",
    query: batchQuery,
    summary: "Move to the first master key",
    description: "Wraps each file's key under the first key in `MASTER_KEYS`. No content is rewritten.",
    answers: { 200: json("One batch.", RotateBatch) },
    handle: async ({ store, query, reply }) =>
      reply(await rotateWithJournal(store.journal, query.after, (after) => rotate(store, after))),
  }),
  route({
    id: "sweep",
    method: "POST",
    path: `${API}/admin/sweep`,
    access: "admin",
    query: batchQuery,
    summary: "Tidy the bucket",
    description: "What the cron does: ends expired uploads, packs small objects, and deletes what no file needs.",
    answers: { 200: json("One batch.", SweepBatch) },
    handle: async ({ store, query, reply }) => reply(await sweep(store, query.after)),
  }),
];
