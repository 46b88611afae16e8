// One request and its answer: the way it is sent on each platform, and what counts as a broken connection.
import { SeekvaultError, unexpected } from "./errors.ts";

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** A request body of known size. */
export interface Payload {
  size: number;
  content: Blob | ReadableStream<Uint8Array>;
  onSent?(bytes: number): void;
}

interface Outgoing {
  method: string;
  headers: Record<string, string>;
  body?: string | Payload;
}

/** The system's codes, as Node gives them, for a connection that was never made. */
const NOT_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)$|CERT|SSL|TLS/;

/** Browsers and Workers cannot send a stream with its length, so there a body is gathered first. */
export const STREAMS_BODIES = Boolean(globalThis.process?.versions?.node) && !("WebSocketPair" in globalThis);

export class Exchange {
  readonly #url: string;
  readonly #timeoutMs: number;
  readonly #stop = new AbortController();
  readonly #signal: AbortSignal;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #waiting = false;

  constructor(url: string, timeoutSeconds: number, signal: AbortSignal | undefined) {
    this.#url = url;
    this.#timeoutMs = Math.min(timeoutSeconds * 1000, 2 ** 31 - 1);
    this.#signal = signal ? AbortSignal.any([signal, this.#stop.signal]) : this.#stop.signal;
  }

  /** Resolves once the answer's headers are in. */
  send({ method, headers, body }: Outgoing, customFetch: Fetch | undefined): Promise<Response> {
    const send = customFetch ?? fetch;
    // Unless redirects are errors, Node keeps a copy of all that a streamed body has sent. Workers refuse that mode.
    const init: RequestInit = { method, headers, signal: this.#signal, redirect: "manual" };
    return this.watch(async () => {
      if (typeof body !== "object") return send(this.#url, { ...init, body });
      if (STREAMS_BODIES) {
        const streamed = { body: this.#counted(body), duplex: "half", redirect: "error", window: null } as const;
        return send(this.#url, { ...init, ...streamed, headers: { ...headers, "Content-Length": String(body.size) } });
      }
      const blob = body.content instanceof Blob ? body.content : await this.#gathered(body);
      if (!customFetch && typeof XMLHttpRequest === "function") return this.#sendByXhr(method, headers, blob, body);
      // Nothing tells how far this body has got, so a slow one cannot be told from a dead one.
      clearTimeout(this.#timer);
      return send(this.#url, { ...init, body: blob });
    });
  }

  /** Waits for something from the network, and gives up on a connection that has gone quiet. */
  async watch<T>(arrival: () => Promise<T>): Promise<T> {
    this.#signal.throwIfAborted();
    this.#waiting = true;
    this.#stillAlive();
    try {
      return await arrival();
    } catch (error) {
      this.#signal.throwIfAborted();
      throw this.#explain(error);
    } finally {
      this.#waiting = false;
      clearTimeout(this.#timer);
    }
  }

  /** Drops whatever is still being sent or received. */
  close(): void {
    this.#stop.abort();
  }

  #stillAlive(): void {
    clearTimeout(this.#timer);
    if (!this.#waiting) return;
    const giveUp = () => this.#stop.abort(this.#lost(`nothing came for ${this.#timeoutMs / 1000} seconds`));
    this.#timer = setTimeout(giveUp, this.#timeoutMs);
  }

  #lost(why: string, cause?: unknown): SeekvaultError {
    const message = `The connection to ${new URL(this.#url).origin} failed (${why}); check the network and try again`;
    return new SeekvaultError("connection_lost", message, { cause });
  }

  #explain(error: unknown): SeekvaultError {
    if (error instanceof SeekvaultError) return error;
    const { message = "", code = "" } = Object((error as Error | undefined)?.cause ?? error);
    if (message === "unexpected redirect") return unexpected("answered with a redirect", { cause: error });
    if (!NOT_CONNECTED.test(code) && message !== "bad port") return this.#lost(message || code, error);
    const detail = `Cannot connect to ${new URL(this.#url).origin} (${code || message})`;
    return new SeekvaultError("unreachable", detail, { cause: error });
  }

  /** A failure to read the body is the caller's own error, and must not pass for the network's. */
  #counted({ content, size, onSent }: Payload): ReadableStream<Uint8Array> {
    const reader = (content instanceof Blob ? content.stream() : content).getReader();
    let sentBytes = 0;
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
      try {
        this.#signal.throwIfAborted();
        const { value } = await reader.read();
        sentBytes += value?.length ?? 0;
        if (value ? sentBytes > size : sentBytes < size) {
          throw new SeekvaultError("content_changed", `The source gave ${sentBytes} bytes for a range of ${size}`);
        }
        if (!value) return controller.close();
        controller.enqueue(value);
        this.#stillAlive();
        onSent?.(sentBytes);
      } catch (error) {
        this.#stop.abort(error);
        reader.cancel().catch(() => {});
        throw error;
      }
    };
    return new ReadableStream({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 });
  }

  #gathered({ content, size }: Payload): Promise<Blob> {
    return new Response(this.#counted({ content, size })).blob();
  }

  /** A browser's `fetch` does not report how much it has sent. */
  #sendByXhr(method: string, headers: Outgoing["headers"], blob: Blob, { onSent }: Payload): Promise<Response> {
    return new Promise((resolve, reject) => {
      this.#signal.throwIfAborted();
      const xhr = new XMLHttpRequest();
      const abort = () => xhr.abort();
      xhr.open(method, this.#url);
      for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value);
      xhr.upload.onprogress = ({ loaded }) => {
        this.#stillAlive();
        onSent?.(loaded);
      };
      xhr.onloadend = () => {
        this.#signal.removeEventListener("abort", abort);
        if (xhr.status < 200 || xhr.status > 599) return reject(new Error("no answer"));
        const lines = xhr.getAllResponseHeaders().matchAll(/^([^:\r\n]+): (.*)$/gm);
        const pairs = [...lines].map(([, name = "", value = ""]): [string, string] => [name, value]);
        resolve(new Response(xhr.responseText || null, { status: xhr.status, headers: pairs }));
      };
      this.#signal.addEventListener("abort", abort);
      xhr.send(blob);
    });
  }
}
