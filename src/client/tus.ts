// tus-js-client speaks the protocol. Its requests go through our connection, and the retrying is left to our caller:
// by itself it ignores Retry-After, and starts a second upload when it is refused the first.
import type { DetailedError, HttpRequest, HttpResponse } from "tus-js-client";
import type { Call } from "./connection.ts";
import type { Payload } from "./exchange.ts";

export interface TusRun {
  /** The upload to go on with. Without it one is created. */
  uploadId: string | undefined;
  /** Without it the length is declared along with the last bytes. */
  length: number | undefined;
  metadata: Record<string, string>;
  slice(start: number): Promise<{ value: Payload; done: boolean }>;
  /** Sends a request about the upload, and throws unless it succeeds. */
  send(call: Pick<Call, "method" | "headers" | "payload">): Promise<Response>;
}

/** The library wants URLs, but `send` alone decides where a request goes. */
const NOWHERE = "https://uploads.invalid/";

function requestOf(method: string, url: string, send: TusRun["send"]): HttpRequest {
  const headers: Record<string, string> = {};
  return {
    getMethod: () => method,
    getURL: () => url,
    getHeader: (name) => headers[name],
    setHeader(name, value) {
      headers[name] = value;
    },
    setProgressHandler() {},
    abort: async () => {},
    getUnderlyingObject: () => undefined,
    async send(payload: Payload | null): Promise<HttpResponse> {
      const response = await send({ method, headers, payload: payload ?? undefined });
      return {
        getStatus: () => response.status,
        getHeader: (name) => response.headers.get(name) ?? undefined,
        getBody: () => "",
        getUnderlyingObject: () => response,
      };
    },
  };
}

/** Runs an upload to its end or to its first failure. */
export async function runTus({ uploadId, length, metadata, slice, send }: TusRun): Promise<unknown> {
  // Loading it takes time and memory that a program which never uploads should not spend.
  const { Upload } = await import("tus-js-client");
  return new Promise((resolve, reject) => {
    new Upload(new Blob(), {
      ...(uploadId === undefined ? { endpoint: NOWHERE } : { uploadUrl: NOWHERE }),
      metadata,
      uploadLengthDeferred: length === undefined,
      retryDelays: null,
      storeFingerprintForResuming: false,
      fingerprint: async () => "",
      fileReader: { openFile: async () => ({ size: length ?? 0, slice, close() {} }) },
      httpStack: { getName: () => "seekvault", createRequest: (method, url) => requestOf(method, url, send) },
      onSuccess: resolve,
      onError: (error) => reject((error as DetailedError).causingError ?? error),
    }).start();
  });
}
