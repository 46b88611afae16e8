import type { RefObject } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { useWindowEvent } from "../ui/use-window-event.ts";

export type Layout = "rows" | "tiles";

/** Kept beyond each edge of the window, so that scrolling shows no gap. */
const SPARE_PIXELS = 360;
const TILE_PIXELS = 184;

/** Which items of a list of equal lines are near the window, as a half-open range, and how many go in a line. */
export function useVisibleItems(list: RefObject<HTMLElement | null>, count: number, layout: Layout) {
  const [startLine, setStartLine] = useState(0);
  const [endLine, setEndLine] = useState(1);
  const [across, setAcross] = useState(2);
  const columns = layout === "tiles" ? across : 1;
  const lines = Math.ceil(count / columns);

  function measure(): void {
    const box = list.current?.getBoundingClientRect();
    if (!box?.height) return;
    const linePixels = box.height / lines;
    setAcross(Math.max(2, Math.floor(box.width / TILE_PIXELS)));
    setStartLine(Math.max(0, Math.floor((-box.top - SPARE_PIXELS) / linePixels)));
    setEndLine(Math.max(0, Math.ceil((innerHeight - box.top + SPARE_PIXELS) / linePixels)));
  }
  useWindowEvent("scroll", measure);
  useWindowEvent("resize", measure);
  useLayoutEffect(measure);
  return { start: Math.min(startLine * columns, count), end: Math.min(endLine * columns, count), columns, lines };
}
