import { type Bytes, utf8 } from "../../crypto/bytes.ts";
import { describeFile } from "../../store/files/files.ts";
import { listAll, listPage } from "../../store/files/listing.ts";
import type { Store } from "../../store/store.ts";
import { API, route } from "../route.ts";
import { listQuery, MAX_PAGE_FILES } from "../schemas.ts";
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
    query: listQuery,
    async handle({ c, store, query }) {
      const { limit, after, q: search, order } = query;
      if ([limit, after, search, order].every((value) => value === undefined)) {
        const headers = { "Content-Type": "application/json", ...UNCOMPRESSED };
        if (c.req.method === "HEAD") return new Response(null, { headers });
        return new Response(await startBody(allAsJson(store), undefined, { route: `${API}/file` }), { headers });
      }
      const page = await listPage(store, {
        limit: limit ?? MAX_PAGE_FILES,
        after,
        search,
        descending: order === "desc",
      });
      const response = Response.json(page.files.map(describeFile));
      if (page.next !== undefined) {
        const next = new URL(c.req.url);
        next.searchParams.set("after", String(page.next));
        if (search !== undefined) next.searchParams.set("q", search);
        response.headers.set("Link", `<${next.pathname}${next.search}>; rel="next"`);
      }
      return response;
    },
  }),
];
