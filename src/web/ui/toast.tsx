import { useEffect, useRef } from "preact/hooks";
import { Observable, useChanges } from "./observable.ts";

const SHOWN_MS = 5000;

class Announcer extends Observable {
  latest: { text: string } | undefined;

  say(text?: string): void {
    this.latest = text === undefined ? undefined : { text };
    this.changed();
  }
}

const announcer = new Announcer();

/** Tells the user something in passing. */
export const announce = (text: string) => announcer.say(text);

export function Toast() {
  useChanges(announcer);
  const bubble = useRef<HTMLDivElement>(null);
  const { latest } = announcer;
  useEffect(() => {
    if (!latest) return;
    // Only as a popover can it show above an open dialog.
    bubble.current?.hidePopover();
    bubble.current?.showPopover();
    const timer = setTimeout(() => announcer.say(), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [latest]);

  return (
    <div role="status">
      {latest && (
        <div class="toast" popover="manual" ref={bubble}>
          {latest.text}
        </div>
      )}
    </div>
  );
}
