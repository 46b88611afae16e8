// The baseline for the journal's cost: Seekvault itself, with the check that ends each transaction answered here
// instead of by D1. The journal then never starts, so there are no triggers and nothing to ship.
import type { D1Database, ExecutionContext } from "@cloudflare/workers-types";
import seekvault, { type SeekvaultBindings } from "../../src/index.ts";
import type { Head } from "../../src/store/journal/state.ts";
import type { Sql } from "../../src/store/platform/sql.ts";

const HEAD: Head = { epoch: 1, epochId: "", number: 0, lastChange: 0, shippedChange: 0, cutAt: 0 };

function unchecked(d1: D1Database): D1Database {
  const standIn = {
    prepare: (text: string) => ({ bind: (...values: unknown[]) => ({ text, values }) }),
    async batch(statements: Sql[]) {
      const results = await d1.batch(
        statements.slice(0, -1).map(({ text, values }) => d1.prepare(text).bind(...values)),
      );
      return [...results, { ...results.at(-1), results: [HEAD] }];
    },
  };
  return standIn as unknown as D1Database;
}

export default {
  fetch: (request: Request, env: SeekvaultBindings, context: ExecutionContext) =>
    seekvault.fetch(request, { ...env, DB: unchecked(env.DB) }, context),
};
