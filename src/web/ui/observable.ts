import { useLayoutEffect, useReducer, useRef } from "preact/hooks";

/** State that lives outside the components that show it. */
export class Observable {
  readonly listeners = new Set<() => void>();

  protected changed(): void {
    for (const listener of this.listeners) listener();
  }
}

/** Calls the listener of the component's latest render whenever `source` changes. */
export function useListener(source: Observable, listener: () => void): void {
  const latest = useRef(listener);
  latest.current = listener;
  useLayoutEffect(() => {
    const forward = () => latest.current();
    source.listeners.add(forward);
    return () => void source.listeners.delete(forward);
  }, [source]);
}

/** Renders the component again whenever `source` changes. */
export function useChanges(source: Observable): void {
  const [, render] = useReducer<number, void>((count) => count + 1, 0);
  useListener(source, render);
}
