import { BlockList, isIP } from "node:net";
import type { ProxyAgent } from "undici";
import type { Fetch } from "../../client/exchange.ts";
import { SeekvaultError } from "../../client/index.ts";
import { UsageError } from "../report.ts";

export const LOOPBACK_HOST = /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/;
const DEFAULT_PORTS: Record<string, string> = { "http:": "80", "https:": "443" };

export interface Proxy {
  url: URL;
  /** The variable that named it. */
  variable: string;
}

/** An entry of NO_PROXY is `*`, a range of addresses, or a host with its subdomains and perhaps a port. */
function exempts(entry: string, server: URL): boolean {
  const host = server.hostname.replace(/^\[|\]$/g, "");
  const [, network = "", bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (isIP(network) && isIP(network) === isIP(host) && Number(bits) <= (isIP(host) === 6 ? 128 : 32)) {
    const family = isIP(host) === 6 ? "ipv6" : "ipv4";
    const range = new BlockList();
    range.addSubnet(network, Number(bits), family);
    return range.check(host, family);
  }
  const name = entry.toLowerCase().replace(/^\*?\./, "");
  const spellings = [host, server.hostname, `${server.hostname}:${server.port || DEFAULT_PORTS[server.protocol]}`];
  return entry === "*" || spellings.some((spelling) => `.${spelling}`.endsWith(`.${name}`));
}

/** A proxy could never reach this machine's own server, so that is always spoken to directly. */
export function proxyFor(serverUrl: string, env = process.env): Proxy | undefined {
  const server = new URL(serverUrl);
  const named = (variable: string) => [variable.toLowerCase(), variable].find((name) => env[name]?.trim());
  const variable = named(server.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY");
  const exceptions = env[named("NO_PROXY") ?? ""]?.match(/[^\s,]+/g) ?? [];
  if (!variable || LOOPBACK_HOST.test(server.hostname)) return undefined;
  if (exceptions.some((entry) => exempts(entry, server))) return undefined;
  const text = env[variable]?.trim() ?? "";
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  // The value is not quoted, since it may hold a password.
  if (!url || !DEFAULT_PORTS[url.protocol]) throw new UsageError(`${variable} must be an http:// or https:// URL`);
  return { url, variable };
}

/** The proxy's own refusal, which the server must not be blamed for. */
function refusal({ url, variable }: Proxy, serverUrl: string, status: number): SeekvaultError {
  const what = `The proxy at ${url.origin} answered ${status} for ${new URL(serverUrl).origin}`;
  const wayOut = status === 407 ? `put its user and password in ${variable}` : `check ${variable} and NO_PROXY`;
  return new SeekvaultError("unexpected_response", `${what}; ${wayOut}`, { status });
}

function blame(proxy: Proxy, serverUrl: string, error: unknown): unknown {
  let cause = Object(error);
  while (cause.cause) cause = Object(cause.cause);
  const status = /^Proxy .*\((\d{3})\)/.exec(cause.message)?.[1];
  if (status) return refusal(proxy, serverUrl, Number(status));
  // The proxy's is the only name that is looked up, and the only address that is connected to.
  if (!["connect", "getaddrinfo"].includes(cause.syscall ?? cause.errors?.[0]?.syscall)) {
    if (cause.code !== "UND_ERR_CONNECT_TIMEOUT") return error;
  }
  const what = `Cannot connect to the proxy at ${proxy.url.origin} (${cause.code})`;
  return new SeekvaultError("unreachable", `${what}; check ${proxy.variable} and NO_PROXY`, { cause: error });
}

/** A `fetch` through the proxy that the environment names for this server, if it names one. */
export function proxiedFetch(serverUrl: string): Fetch | undefined {
  const proxy = proxyFor(serverUrl);
  if (!proxy) return undefined;
  let dispatcher: ProxyAgent | undefined;
  return async (url, init) => {
    const undici = await import("undici");
    // Proxies commonly refuse a tunnel to any port but 443, so only https goes through one.
    dispatcher ??= new undici.ProxyAgent({ uri: proxy.url.href, proxyTunnel: false });
    const send = undici.fetch as unknown as (url: string, init: object) => Promise<Response>;
    const response = await send(url, { ...init, dispatcher }).catch((error) =>
      Promise.reject(blame(proxy, url, error)),
    );
    const isOurs = url.startsWith("https:") || response.headers.get("Content-Type")?.includes("problem+json");
    if (isOurs || ![403, 407, 502, 503, 504].includes(response.status)) return response;
    await response.body?.cancel();
    throw refusal(proxy, url, response.status);
  };
}
