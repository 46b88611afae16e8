import { errorIn, hasCode, SeekvaultError, unexpected } from "./errors.ts";
import { Exchange, type Fetch, type Payload } from "./exchange.ts";
import { Backoff, isPassing, type RetryOptions } from "./retry.ts";
import { isRefusalOfFileSecret, type Secret, secretHeaders } from "./secret.ts";

export interface ClientOptions extends RetryOptions {
  /** The server's root, with any prefix that the routes are mounted under. In a page it may be relative. */
  url: string | URL;
  /** Not needed by an open local server. */
  token?: string;
  /** For the admin: whose files to work on, in place of the admin's own. */
  owner?: string;
  /** How long a connection may be silent before it counts as broken. 60 by default. */
  timeoutSeconds?: number;
  /** In place of the global `fetch`, such as a service binding's. */
  fetch?: Fetch;
}

export interface CallOptions {
  signal?: AbortSignal;
}

export interface SecretOptions extends CallOptions {
  /** The file's passphrase or key, if it is protected. */
  secret?: Secret;
}

export interface Call extends SecretOptions {
  method: string;
  /** Below `/file-storage`, unless `atRoot`. */
  path: string;
  atRoot?: boolean;
  /** True stands for a name with no value. */
  query?: Record<string, string | number | boolean | undefined>;
  headers?: Record<string, string>;
  json?: unknown;
  payload?: Payload;
  /** For work that keeps the server silent for long. */
  leastTimeoutSeconds?: number;
}

export const PAGE_ENTRIES = 1000;

function rootOf(url: string | URL): string {
  const base = globalThis.location?.href;
  const parsed = URL.canParse(url, base) ? new URL(url, base) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol)) throw new TypeError("The URL must start with http:// or https://");
  if (parsed.username || parsed.password) throw new TypeError("The URL must hold no password; give a token instead");
  return parsed.origin + parsed.pathname.replace(/(\/file-storage)?\/*$/, "");
}

/** Where the server is and who is calling it. */
export class Connection {
  readonly root: string;
  readonly #options: ClientOptions;
  #everAnswered = false;
  #knowsFileSecret = true;

  constructor(options: ClientOptions) {
    this.root = rootOf(options.url);
    // The error that `fetch` throws for a bad header would quote the token.
    if (/[^!-~]/.test(options.token ?? "")) throw new TypeError("The token must be ASCII, with no space or line break");
    this.#options = options;
  }

  /** One try. Throws unless the status is a success or 304. Read the body through `exchange.watch`. */
  async send(call: Call): Promise<{ response: Response; exchange: Exchange }> {
    const { token, owner, timeoutSeconds = 60, fetch } = this.#options;
    const headers = {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...secretHeaders(call.secret, this.#knowsFileSecret),
      ...(call.json !== undefined && { "Content-Type": "application/json" }),
      ...call.headers,
    };
    const url = new URL(`${this.root}${call.atRoot ? "" : "/file-storage"}${call.path}`);
    const query: Call["query"] = { owner: !call.atRoot && owner, ...call.query };
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined && value !== false) url.searchParams.set(name, value === true ? "" : String(value));
    }
    const exchange = new Exchange(url.href, Math.max(timeoutSeconds, call.leastTimeoutSeconds ?? 0), call.signal);
    const body = call.payload ?? JSON.stringify(call.json);
    const response = await exchange.send({ method: call.method, headers, body }, fetch);
    this.#everAnswered = true;
    if (response.ok || response.status === 304) return { response, exchange };
    const error = await exchange.watch(() => errorIn(response)).finally(() => exchange.close());
    if (!("File-Secret" in headers) || !isRefusalOfFileSecret(error)) throw error;
    this.#knowsFileSecret = false;
    // A body can be read only once, so its caller has to try again.
    if (call.payload) throw new SeekvaultError("busy", "The server asks for the passphrase in its older header");
    return this.send(call);
  }

  /** One try, with the answer read as JSON. */
  async ask<T>(call: Call): Promise<{ value: T; headers: Headers }> {
    const { response, exchange } = await this.send(call);
    const { status, headers } = response;
    const text = await exchange.watch(() => response.text());
    try {
      return { value: status === 204 ? undefined : JSON.parse(text), headers };
    } catch {
      throw unexpected("did not answer in JSON", { status });
    }
  }

  /** One try, for the JSON alone. */
  async value<T>(call: Call): Promise<T> {
    return (await this.ask<T>(call)).value;
  }

  /** For a call that does no harm if it arrives twice. */
  json<T>(call: Call): Promise<T> {
    return this.retrying(call.signal, () => this.value<T>(call));
  }

  /** One page of a list. Only `after` is taken from its link to the next, whose address a proxy may have changed. */
  async page<T>(call: Omit<Call, "method">): Promise<{ entries: T[]; next: string | null }> {
    const { value, headers } = await this.retrying(call.signal, () => this.ask({ ...call, method: "GET" }));
    if (!Array.isArray(value)) throw unexpected("did not answer with a list");
    const query = headers.get("Link")?.match(/\?([^>]*)>; *rel="next"/)?.[1];
    return { entries: value, next: new URLSearchParams(query).get("after") };
  }

  /** What is gone on a later try was deleted by an earlier one whose answer was lost. */
  delete(call: Omit<Call, "method">): Promise<void> {
    return this.retrying(call.signal, async (isRepeat) => {
      try {
        await this.ask({ ...call, method: "DELETE" });
      } catch (error) {
        if (!isRepeat || !hasCode(error, "not_found")) throw error;
      }
    });
  }

  /**
   * For work that must not be done twice. After a try that may have landed unseen, it is repeated only if `outcome`
   * looks and finds nothing. With no way to look, the failure is passed on.
   */
  async once<T>(
    signal: AbortSignal | undefined,
    work: () => Promise<T>,
    outcome?: () => Promise<T | undefined>,
  ): Promise<T> {
    const backoff = this.backoff(signal);
    let unsettled: SeekvaultError | undefined;
    for (;;) {
      try {
        return await work();
      } catch (error) {
        const isPassing = this.mayPass(error);
        if (isPassing && error.code !== "unreachable" && error.code !== "busy") unsettled = error;
        if (unsettled && !outcome) throw unsettled;
        if (isPassing) await backoff.wait(error);
        // A refusal may come of an earlier try that was still on its way when we last looked.
        const found =
          unsettled &&
          (await outcome?.().catch((failure) => Promise.reject(hasCode(failure, "forbidden") ? unsettled : failure)));
        if (found !== undefined) return found;
        if (!isPassing) throw error;
      }
    }
  }

  async retrying<T>(signal: AbortSignal | undefined, work: (isRepeat: boolean) => Promise<T>): Promise<T> {
    const backoff = this.backoff(signal);
    for (let isRepeat = false; ; isRepeat = true) {
      try {
        return await work(isRepeat);
      } catch (error) {
        if (!this.mayPass(error)) throw error;
        await backoff.wait(error);
      }
    }
  }

  backoff(signal: AbortSignal | undefined): Backoff {
    return new Backoff(this.#options, signal);
  }

  /** A server that was there may be restarting. One that never was is more likely a wrong URL, best told at once. */
  mayPass(error: unknown): error is SeekvaultError {
    return isPassing(error) && (this.#everAnswered || error.code !== "unreachable");
  }
}
