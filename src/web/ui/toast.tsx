import { useEffect, useRef, useState } from "preact/hooks";
import { Observable, useChanges } from "./observable.ts";

const SHOWN_MS = 5000;
/** For news that offers something to press. */
const OFFERED_MS = 12_000;

interface Options {
  action?: { label: string; run(): unknown };
  /** It stays until it is replaced or dismissed. */
  lasting?: boolean;
}

class Announcer extends Observable {
  latest: ({ text: string } & Options) | undefined;

  say(latest?: Announcer["latest"]): void {
    this.latest = latest;
    this.changed();
  }
}

const announcer = new Announcer();

/** Tells the user something in passing. */
export const announce = (text: string, options?: Options) => announcer.say({ text, ...options });

/** Tells of a failure, until the user has seen it. */
export const complain = (text: string) => announce(text, { lasting: true, action: { label: "Dismiss", run() {} } });

export function Toast() {
  useChanges(announcer);
  const bubble = useRef<HTMLDivElement>(null);
  const [held, setHeld] = useState<unknown>();
  const { latest } = announcer;
  useEffect(() => {
    // Only as a popover can it show above an open dialog.
    bubble.current?.hidePopover();
    bubble.current?.showPopover();
  }, [latest]);
  useEffect(() => {
    if (!latest || latest.lasting || held === latest) return;
    const timer = setTimeout(() => announcer.say(), latest.action ? OFFERED_MS : SHOWN_MS);
    return () => clearTimeout(timer);
  }, [latest, held]);
  useEffect(() => () => announcer.say(), []);

  function act(): void {
    announcer.say();
    latest?.action?.run();
  }
  return (
    <div role="status">
      {latest && (
        <div class="toast" popover="manual" ref={bubble}>
          <span>{latest.text}</span>
          {latest.action && (
            <button
              type="button"
              onClick={act}
              onPointerEnter={() => setHeld(latest)}
              onPointerLeave={() => setHeld(undefined)}
            >
              {latest.action.label}
            </button>
          )}
        </div>
      )}
    </div>
  );
}
