import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import { buffer } from "node:stream/consumers";

/**
 * A bad network before a server, on loopback. Its settings may be changed at any time:
 *
 * - `dropEveryBytes`: cuts whichever connection is carrying the byte that completes each such count;
 * - `holdAfterBytes`: carries nothing more once this many bytes have passed, and calls `onHold`;
 * - `largestBodyBytes`: answers 413 to a longer body, as Cloudflare does;
 * - `gathers`: passes a request on only once it has all of it, as nginx does;
 * - `meddle(request)`: may give "lose the request", "lose the answer", "say nothing" or `{ status, headers, body }`.
 *   It may also change the request's `url` and `headers`.
 */
export async function startProxy(targetPort, settings = {}) {
  const proxy = {
    dropEveryBytes: Infinity,
    holdAfterBytes: Infinity,
    largestBodyBytes: 100_000_000,
    gathers: false,
    meddle: () => undefined,
    onHold() {},
    ...settings,
    sentBytes: 0,
    receivedBytes: 0,
    drops: 0,
    requests: [],
  };

  async function* carry(chunks, counter, cut) {
    for await (const chunk of chunks) {
      const before = proxy.sentBytes + proxy.receivedBytes;
      if (before >= proxy.holdAfterBytes) {
        proxy.onHold();
        await cut.closed;
        throw new Error("held");
      }
      proxy[counter] += chunk.length;
      if (Math.floor((before + chunk.length) / proxy.dropEveryBytes) > Math.floor(before / proxy.dropEveryBytes)) {
        proxy.drops++;
        throw new Error("dropped");
      }
      yield chunk;
    }
  }

  async function pour(chunks, sink, cut) {
    for await (const chunk of chunks) {
      if (!sink.write(chunk)) await Promise.race([once(sink, "drain"), cut.closed]);
    }
    sink.end();
  }

  async function handle(request, response) {
    const { method, url, headers } = request;
    proxy.requests.push({ method, url, headers });
    const cut = { closed: new Promise((resolve) => response.once("close", resolve)) };
    const tooLarge = Number(headers["content-length"]) > proxy.largestBodyBytes;
    const meddling = tooLarge ? { status: 413, body: "<h1>Too large</h1>" } : await proxy.meddle(request);
    if (meddling === "say nothing") return;
    if (meddling === "lose the request") throw new Error(meddling);
    if (meddling?.status) {
      request.resume();
      return response.writeHead(meddling.status, meddling.headers).end(meddling.body);
    }
    let body = carry(request, "sentBytes", cut);
    if (proxy.gathers) body = [await buffer(body)];
    const upstream = forward({ host: "127.0.0.1", port: targetPort, method, path: request.url, headers, agent: false });
    upstream.on("error", () => response.destroy());
    cut.closed.then(() => upstream.destroy());
    pour(body, upstream, cut).catch(() => response.destroy());
    const [answer] = await once(upstream, "response");
    if (meddling === "lose the answer") throw new Error(meddling);
    await pour(carry(answer, "receivedBytes", cut), response.writeHead(answer.statusCode, answer.headers), cut);
  }

  const server = createServer((request, response) => handle(request, response).catch(() => response.destroy()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(proxy, {
    url: `http://127.0.0.1:${server.address().port}`,
    async close() {
      server.close();
      server.closeAllConnections();
    },
  });
}

/** A `meddle` that does the given things to the first requests that match "METHOD /path", one each. */
export function firstOf(pattern, ...meddlings) {
  return ({ method, url }) => (pattern.test(`${method} ${url}`) ? meddlings.shift() : undefined);
}

export function problem(status, code, detail, headers = {}) {
  const body = JSON.stringify({ status, code, detail });
  return { status, headers: { "Content-Type": "application/problem+json", ...headers }, body };
}
