import { useLayoutEffect, useReducer } from "preact/hooks";

/** State that lives outside the components that show it. */
export class Observable {
  readonly listeners = new Set<() => void>();

  protected changed(): void {
    for (const listener of this.listeners) listener();
  }
}

/** Renders the component again whenever `source` changes. */
export function useChanges(source: Observable): void {
  const [, render] = useReducer<number, void>((count) => count + 1, 0);
  useLayoutEffect(() => {
    source.listeners.add(render);
    return () => void source.listeners.delete(render);
  }, [source]);
}
