import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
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
  /** Each dialog has a place for it, since what is outside the one on top can be neither pressed nor heard. */
  hosts: object[] = [];

  /** Gives what takes that place away again. */
  host(place: object): () => void {
    this.hosts.push(place);
    this.changed();
    return () => {
      this.hosts = this.hosts.filter((other) => other !== place);
      this.say(this.hosts.length > 0 ? this.latest : undefined);
    };
  }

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
  useLayoutEffect(() => announcer.host(bubble), []);
  const latest = announcer.hosts.at(-1) === bubble ? announcer.latest : undefined;
  // As a popover it is not clipped by the dialog that it is in.
  useEffect(() => void bubble.current?.togglePopover(true), [latest]);
  useEffect(() => {
    if (!latest || latest.lasting || held === latest) return;
    const timer = setTimeout(() => announcer.say(), latest.action ? OFFERED_MS : SHOWN_MS);
    return () => clearTimeout(timer);
  }, [latest, held]);

  function act(): void {
    announcer.say();
    latest?.action?.run();
  }
  return (
    <div role="status" class="toasts">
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
