// The real local R2 and D1, as one request sees them. Each call is recorded, may be intercepted, and is held to the
// limits that Cloudflare enforces and local workerd does not.
import { env } from "cloudflare:test";

const CALLS = 1000;
const FREE_PLAN_D1_CALLS = 50;
const CONNECTIONS = 6;
const D1_PARAMETERS = 100;
const D1_STATEMENT_BYTES = 100_000;
const D1_VALUE_BYTES = 2_000_000;
const R2_PUT_BYTES = 5 * 1024 ** 3 - 5 * 1024 ** 2;
const R2_DELETE_KEYS = 1000;

/** Every limit that a request has broken. A test fails if it leaves any here. */
export const breaches = [];
/** R2 allows one write a second to a key, and the store must never write one twice. */
const keysPut = new Set();

function demand(holds, breach) {
  if (!holds) breaches.push(breach);
}

function checkStatement({ text, values }) {
  // No trigger fires for the rows that it deletes, so the journal would miss them.
  demand(!/\bREPLACE INTO [^"]|UPDATE OR REPLACE/.test(text), `REPLACE where an upsert is needed, in ${text}`);
  demand(values.length <= D1_PARAMETERS, `${values.length} parameters in ${text}`);
  demand(Buffer.byteLength(text) <= D1_STATEMENT_BYTES, `a statement of ${text.length} bytes`);
  for (const value of values) {
    demand(Buffer.byteLength(String(value)) <= D1_VALUE_BYTES, `a value of ${String(value).length} bytes in ${text}`);
    demand(typeof value !== "number" || Number.isSafeInteger(value), `the number ${value} in ${text}`);
  }
}

export const isJournalKey = (key) => /^(journal|snapshots)\//.test(key);
/** Every transaction ends with this check of the journal's head. */
const isHeadCheck = ({ values }) => values.includes("$journal_in_doubt");

function isJournalCall({ to, key, keys, statements }) {
  if (to !== "d1") return to === "list" || (keys ?? [key]).every(isJournalKey);
  return statements.some((one) => !isHeadCheck(one) && /journal|sqlite_master| AS fits|SET hash = /.test(one.text));
}

/**
 * `intercept(call, run)` stands between the Worker and the platform, and by default just runs the call. The journal's
 * own calls count towards the limits, but are only in `calls.all`, and are intercepted only if `intercept.all` is set.
 */
export function platform(intercept = (_call, run) => run(), { batched = false } = {}) {
  const calls = Object.defineProperty([], "all", { value: [] });
  let open = 0;
  async function make(call, run) {
    call.journal = isJournalCall(call);
    if (!call.journal) calls.push(call);
    demand(calls.all.push(call) !== CALLS + 1, `over ${CALLS} calls in one request`);
    demand(++open <= CONNECTIONS, `${open} calls waiting at once`);
    try {
      return await (call.journal && !intercept.all ? run() : intercept(call, run));
    } finally {
      open--;
    }
  }

  const DB = {
    prepare: (text) => ({ bind: (...values) => ({ text, values }) }),
    batch(statements) {
      statements.forEach(checkStatement);
      const earlier = calls.all.filter((call) => call.to === "d1").length;
      demand(!batched || earlier !== FREE_PLAN_D1_CALLS, `over ${FREE_PLAN_D1_CALLS} calls to D1 in one batch of work`);
      const call = { to: "d1", statements, headRowsRead: 0, rowsRead: 0, rowsWritten: 0 };
      return make(call, async () => {
        const results = await env.DB.batch(statements.map(({ text, values }) => env.DB.prepare(text).bind(...values)));
        for (const [index, { meta }] of results.entries()) {
          call[isHeadCheck(statements[index]) ? "headRowsRead" : "rowsRead"] += meta.rows_read;
          call.rowsWritten += meta.rows_written;
        }
        return results;
      });
    },
  };
  const BUCKET = {
    get(key, { range } = {}) {
      demand(range ? range.length > 0 && range.offset >= 0 : isJournalKey(key), `the range ${JSON.stringify(range)}`);
      return make({ to: "get", key, range }, () => env.BUCKET.get(key, { range }));
    },
    head: (key) => make({ to: "head", key }, () => env.BUCKET.head(key)),
    // Local R2 refuses a stream of unknown length, as production does.
    put(key, value, options) {
      demand(options?.onlyIf.etagDoesNotMatch === "*" || !keysPut.has(key), `a second put of ${key}`);
      keysPut.add(key);
      return make({ to: "put", key }, async () => {
        const object = await env.BUCKET.put(key, value, options);
        demand(!object || object.size <= R2_PUT_BYTES, `a put of ${object?.size} bytes`);
        return object;
      });
    },
    list: (options) => make({ to: "list", ...options }, () => env.BUCKET.list(options)),
    delete(keys) {
      demand(keys.length <= R2_DELETE_KEYS, `a delete of ${keys.length} keys`);
      return make({ to: "delete", keys }, () => env.BUCKET.delete(keys));
    },
  };
  return { DB, BUCKET, calls };
}
