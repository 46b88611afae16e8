/** The service worker of end-to-end links. It answers the browser's players and downloads with checked plaintext. */
import { receiveSealed, type SealedFile } from "../../client/sealed/receive.ts";
import { answer } from "./answer.ts";
import { CONTENT_PATH, type ToPage, type ToWorker } from "./messages.ts";

/** What is used of a service worker's scope, whose own types cannot be loaded beside a window's. */
interface Scope {
  skipWaiting(): Promise<void>;
  clients: { claim(): Promise<void>; matchAll(): Promise<{ postMessage(message: ToPage): void }[]> };
  oninstall(): unknown;
  onmessage(event: { data: ToWorker; waitUntil(work: Promise<unknown>): void }): void;
  onfetch(event: { request: Request; respondWith(response: Promise<Response>): void }): void;
}

const PAGE_WAIT_MS = 10_000;

const scope = self as unknown as Scope;
const files = new Map<string, Promise<SealedFile>>();
const awaited = new Map<string, (link: string) => void>();

async function tell(message: ToPage): Promise<void> {
  for (const page of await scope.clients.matchAll()) page.postMessage(message);
}

async function open(id: string): Promise<SealedFile> {
  const link = await new Promise<string>((resolve, reject) => {
    awaited.set(id, resolve);
    setTimeout(reject, PAGE_WAIT_MS, new Error("The page that has the key is no longer open"));
    void tell({ is: "wanted", id });
  }).finally(() => awaited.delete(id));
  return receiveSealed(link, { retries: 6 });
}

async function respond({ destination, headers }: Request, id: string, toSave: boolean): Promise<Response> {
  const onFailure = (error: unknown) => void tell({ is: "failed", id, message: (error as Error).message });
  const file = files.get(id) ?? open(id);
  files.set(id, file);
  try {
    return answer(await file, { destination, range: headers.get("Range"), toSave }, onFailure);
  } catch (error) {
    files.delete(id);
    onFailure(error);
    return Response.error();
  }
}

scope.oninstall = () => scope.skipWaiting();

scope.onmessage = (event) => {
  const { data } = event;
  if (data.is === "link") awaited.get(data.id)?.(data.link);
  // A page that was loaded before the worker, or by a forced reload, is not yet under it.
  else event.waitUntil(scope.clients.claim());
};

scope.onfetch = (event) => {
  const [, purpose, id] = CONTENT_PATH.exec(new URL(event.request.url).pathname) ?? [];
  if (id) event.respondWith(respond(event.request, id, purpose === "save"));
};
