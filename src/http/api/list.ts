import * as z from "zod";
import { FileInfo } from "../../api/files.ts";
import { type Bytes, utf8 } from "../../crypto/bytes.ts";
import { describeFile } from "../../store/files/files.ts";
import { listAll, listPage } from "../../store/files/listing.ts";
import type { Store } from "../../store/store.ts";
import { json, NEXT_LINK } from "../operation.ts";
import { MAX_PAGE_ENTRIES, nextLink, unlessEmpty, wholeNumber } from "../query.ts";
import { API, route } from "../route.ts";
import { startBody, UNCOMPRESSED } from "../streaming.ts";

/** The closing bracket comes last, so a list that was broken off is not JSON. */
async function* allAsJson(store: Store): AsyncGenerator<Bytes[], void> {
  let before = "[";
  for await (const files of listAll(store)) {
    if (files.length === 0) continue;
    yield [utf8(before + JSON.stringify(files.map(describeFile)).slice(1, -1))];
    before = ",";
  }
  yield [utf8(before === "[" ? "[]" : "]")];
}

export const listRoutes = [
  route({
    id: "listFiles",
    method: "GET",
    path: `${API}/file`,
    access: "read",
    query: z.object({
      limit: unlessEmpty(wholeNumber(1, MAX_PAGE_ENTRIES)).describe("Files in the page: 1 to 1,000, the default."),
      after: unlessEmpty(wholeNumber(0)).describe("The page starts past this file id."),
      q: unlessEmpty(z.string().max(1024)).describe("Part of a name, with or without its accents, in any case."),
      order: unlessEmpty(z.enum(["asc", "desc"])).describe("By file id."),
    }),
    summary: "List or search files",
    description:
      "With no query, every file by rising id. With any, one page. A page of a search may be short or empty " +
      "and still have a next.",
    answers: {
      200: json("The files.", z.array(FileInfo), NEXT_LINK),
    },
    async handle({ c, store, query, reply }) {
      const { limit, after, q: search, order } = query;
      if ([limit, after, search, order].every((value) => value === undefined)) {
        const headers = { "Content-Type": "application/json", ...UNCOMPRESSED };
        if (c.req.method === "HEAD") return new Response(null, { headers });
        return new Response(await startBody(allAsJson(store), undefined, { route: `${API}/file` }), { headers });
      }
      const page = await listPage(store, {
        limit: limit ?? MAX_PAGE_ENTRIES,
        after,
        search,
        descending: order === "desc",
      });
      return reply(page.files.map(describeFile), { headers: nextLink(c, page.next, { q: search }) });
    },
  }),
];
