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
  demand(values.length <= D1_PARAMETERS, `${values.length} parameters in ${text}`);
  demand(Buffer.byteLength(text) <= D1_STATEMENT_BYTES, `a statement of ${text.length} bytes`);
  for (const value of values) {
    demand(Buffer.byteLength(String(value)) <= D1_VALUE_BYTES, `a value of ${String(value).length} bytes in ${text}`);
    demand(typeof value !== "number" || Number.isSafeInteger(value), `the number ${value} in ${text}`);
  }
}

/** `intercept(call, run)` stands between the Worker and the platform, and by default just runs the call. */
export function platform(intercept = (_call, run) => run(), { batched = false } = {}) {
  const calls = [];
  let open = 0;
  async function make(call, run) {
    demand(calls.push(call) !== CALLS + 1, `over ${CALLS} calls in one request`);
    demand(++open <= CONNECTIONS, `${open} calls waiting at once`);
    try {
      return await intercept(call, run);
    } finally {
      open--;
    }
  }

  const DB = {
    prepare: (text) => ({ bind: (...values) => ({ text, values }) }),
    batch(statements) {
      statements.forEach(checkStatement);
      const earlier = calls.filter((call) => call.to === "d1").length;
      demand(!batched || earlier !== FREE_PLAN_D1_CALLS, `over ${FREE_PLAN_D1_CALLS} calls to D1 in one batch of work`);
      const call = { to: "d1", statements, rowsRead: 0, rowsWritten: 0 };
      return make(call, async () => {
        const results = await env.DB.batch(statements.map(({ text, values }) => env.DB.prepare(text).bind(...values)));
        for (const { meta } of results) {
          call.rowsRead += meta.rows_read;
          call.rowsWritten += meta.rows_written;
        }
        return results;
      });
    },
  };
  const BUCKET = {
    get(key, { range }) {
      demand(range.length > 0 && range.offset >= 0, `the range ${JSON.stringify(range)}`);
      return make({ to: "get", key, range }, () => env.BUCKET.get(key, { range }));
    },
    head: (key) => make({ to: "head", key }, () => env.BUCKET.head(key)),
    // Local R2 refuses a stream of unknown length, as production does.
    put(key, value) {
      demand(!keysPut.has(key), `a second put of ${key}`);
      keysPut.add(key);
      return make({ to: "put", key }, async () => {
        const object = await env.BUCKET.put(key, value);
        demand(object.size <= R2_PUT_BYTES, `a put of ${object.size} bytes`);
        return object;
      });
    },
    delete(keys) {
      demand(keys.length <= R2_DELETE_KEYS, `a delete of ${keys.length} keys`);
      return make({ to: "delete", keys }, () => env.BUCKET.delete(keys));
    },
  };
  return { DB, BUCKET, calls };
}
