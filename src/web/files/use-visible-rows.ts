import type { RefObject } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { useWindowEvent } from "../ui/use-window-event.ts";

/** Rows kept beyond each edge of the window, so that Tab and the arrow keys always have one to move to. */
const SPARE_ROWS = 12;

/** Which rows of a list of equal rows are near the window, as a half-open range. */
export function useVisibleRows(list: RefObject<HTMLElement | null>, count: number): [number, number] {
  const [start, setStart] = useState(0);
  const [end, setEnd] = useState(2 * SPARE_ROWS);
  function measure(): void {
    const box = list.current?.getBoundingClientRect();
    if (!box?.height) return;
    const rowPixels = box.height / count;
    setStart(Math.max(0, Math.floor(-box.top / rowPixels) - SPARE_ROWS));
    setEnd(Math.max(0, Math.ceil((innerHeight - box.top) / rowPixels)) + SPARE_ROWS);
  }
  useWindowEvent("scroll", measure);
  useWindowEvent("resize", measure);
  useLayoutEffect(measure);
  return [Math.min(start, count), Math.min(end, count)];
}
