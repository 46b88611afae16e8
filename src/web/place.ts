/** Where in the page the user is. It lives in the URL's fragment, so Back and reloading work. */
import { useEffect, useState } from "preact/hooks";
import { useWindowEvent } from "./ui/use-window-event.ts";

/** Such as `#files/trip/day%201/?q=rain&open=12`. */
export interface Place {
  view: string;
  /** Empty, or ending in a slash. */
  folder: string;
  search?: string;
  /** The file that is open. */
  fileId?: number;
  /** Whose tree the admin is looking into. */
  owner?: string;
}

export function hrefOf({ view = "files", folder = "", search, fileId, owner }: Partial<Place>): string {
  const given = Object.entries({ owner, q: search, open: fileId }).filter(([, value]) => value);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return `#${view}${folder && `/${folder.split("/").map(encodeURIComponent).join("/")}`}${query && `?${query}`}`;
}

/** For a file whose folder is not known. The viewer finds it. */
export const fileHref = (fileId: number) => `#file/${fileId}`;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function placeIn(hash: string): Place {
  const [, view, path = "", rest] = /^#?([^/?]*)\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  const idIn = (text: string | null) => (/^\d{1,15}$/.test(text ?? "") ? Number(text) : undefined);
  if (view === "file") return { view: "files", folder: "", fileId: idIn(path) };
  const query = new URLSearchParams(rest);
  return {
    view: view || "files",
    folder: decoded(path).replace(/[^/]$/, "$&/"),
    search: query.get("q") || undefined,
    fileId: idIn(query.get("open")),
    owner: query.get("owner") || undefined,
  };
}

/** The place that Back leads to, if this visit has seen it. */
let behind: string | undefined;
let replacing = false;

export function usePlace(): Place {
  const [hash, setHash] = useState(location.hash);
  useWindowEvent("hashchange", ({ oldURL }) => {
    if (!replacing) behind = hrefOf(placeIn(new URL(oldURL).hash));
    replacing = false;
    setHash(location.hash);
  });
  useEffect(() => setHash(location.hash), []);
  return placeIn(hash);
}

export function goTo(place: Partial<Place>): void {
  location.hash = hrefOf(place);
}

/** Moves without adding a step for Back to undo. */
export function replacePlace(place: Partial<Place>): void {
  replacing = hrefOf(place) !== location.hash;
  location.replace(hrefOf(place));
}

/** Undoes the last step if that came from `place`, so that closing a file leaves no step behind. */
export function returnTo(place: Partial<Place>): void {
  if (behind === hrefOf(place)) history.back();
  else replacePlace(place);
  behind = undefined;
}
