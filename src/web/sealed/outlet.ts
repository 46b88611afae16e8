/** The two ways in which plaintext reaches the browser's own players and its downloads. */
import type { SealedFile } from "../../client/sealed/receive.ts";
import { formatBytes } from "../../client/units.ts";
import { urlInMemory } from "../viewer/source.ts";
import type { ToPage, ToWorker } from "./messages.ts";

export interface Outlet {
  /** False when the whole file has to be held in memory. */
  streams: boolean;
  url(signal: AbortSignal): Promise<string>;
  save(): Promise<void>;
}

const MEMORY_BYTES = 256 * 1024 * 1024;
const START_WAIT_MS = 10_000;
/** Browsers stop a worker after 30 seconds with no event, Firefox even in the middle of a download. */
const KEEP_AWAKE_MS = 10_000;

declare const trustedTypes:
  | { createPolicy(name: string, rules: object): { createScriptURL(url: ""): string } }
  | undefined;

/** Resolves once this page's requests go through the worker. */
async function startWorker(script: string): Promise<void> {
  const { serviceWorker } = navigator;
  // The policy gives this one address, whatever it is asked for.
  const rules = { createScriptURL: () => script };
  const policy = typeof trustedTypes === "undefined" ? rules : trustedTypes.createPolicy("sealed-worker", rules);
  const registration = await serviceWorker.register(policy.createScriptURL(""));
  // Not `controller` alone: a site that Seekvault is mounted in may have a worker of its own.
  for (
    const end = Date.now() + START_WAIT_MS;
    !registration.active || serviceWorker.controller !== registration.active;
  ) {
    if (Date.now() > end) throw new Error("The service worker did not start");
    registration.active?.postMessage({ is: "present" } satisfies ToWorker);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

async function throughWorker(script: string, link: string, onFailure: (error: Error) => void): Promise<Outlet> {
  await startWorker(script);
  const { serviceWorker } = navigator;
  const id = crypto.randomUUID();
  const tell = (message: ToWorker) => serviceWorker.controller?.postMessage(message);
  const addressTo = (purpose: string) => new URL(`${purpose}/${id}`, new URL(script, location.href)).href;
  serviceWorker.onmessage = ({ data }: MessageEvent<ToPage>) => {
    if (data.id !== id) return;
    if (data.is === "wanted") tell({ is: "link", id, link });
    else onFailure(new Error(data.message));
  };
  return {
    streams: true,
    url: async () => addressTo("show"),
    async save() {
      setInterval(tell, KEEP_AWAKE_MS, { is: "present" });
      // A link with `download` would go past the worker, and leaving the page for the address would stop its player.
      document.body.append(Object.assign(document.createElement("iframe"), { hidden: true, src: addressTo("save") }));
    },
  };
}

function throughMemory(file: SealedFile): Outlet {
  let whole: Promise<Blob> | undefined;
  async function read(): Promise<Blob> {
    if (file.size > MEMORY_BYTES) {
      throw new Error(
        `This window has no service worker, and without one opens only up to ${formatBytes(MEMORY_BYTES)}. ` +
          "Try a window that is not private, another browser, or the command seekvault receive",
      );
    }
    return new Blob([await file.bytes()]);
  }
  async function blobOf(type: string): Promise<Blob> {
    whole ??= read();
    whole.catch(() => (whole = undefined));
    return (await whole).slice(0, file.size, type);
  }
  return {
    streams: false,
    url: async (signal) => urlInMemory(await blobOf(file.type), signal),
    async save() {
      const href = URL.createObjectURL(await blobOf("application/octet-stream"));
      Object.assign(document.createElement("a"), { href, download: file.name }).click();
    },
  };
}

/** `onFailure` is told what the worker found wrong, of which a player or a download says nothing. */
export function outletFor(file: SealedFile, script: string, link: string, onFailure: (error: Error) => void) {
  return throughWorker(script, link, onFailure).catch(() => throughMemory(file));
}
