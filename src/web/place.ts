/** Where in the page the user is. It lives in the URL's fragment, so Back and reloading work. */
import { useEffect, useState } from "preact/hooks";
import { useWindowEvent } from "./ui/use-window-event.ts";

export interface Place {
  view: "files" | "tokens" | "storage";
  /** The file that is open. */
  fileId?: number;
}

export const fileHref = (fileId: number) => `#file/${fileId}`;

function placeIn(hash: string): Place {
  if (hash === "#tokens") return { view: "tokens" };
  if (hash === "#storage") return { view: "storage" };
  const fileId = /^#file\/(\d{1,15})$/.exec(hash)?.[1];
  return { view: "files", fileId: fileId ? Number(fileId) : undefined };
}

export function usePlace(): Place {
  const [hash, setHash] = useState(location.hash);
  useWindowEvent("hashchange", () => setHash(location.hash));
  useEffect(() => setHash(location.hash), []);
  return placeIn(hash);
}

/** Moves without adding a step for Back to undo. */
export function replacePlace(href: string): void {
  location.replace(href);
}
