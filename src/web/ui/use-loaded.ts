import { type Inputs, useEffect, useState } from "preact/hooks";

export interface Loaded<Value> {
  /** The last one stays while another is loading. */
  value?: Value;
  error?: unknown;
  reload(): void;
}

/** Loads a value, and again when `inputs` change. An answer that comes too late is dropped. */
export function useLoaded<Value>(
  load: (signal: AbortSignal) => Promise<Value | undefined>,
  inputs: Inputs,
): Loaded<Value> {
  const [result, setResult] = useState<Omit<Loaded<Value>, "reload">>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    const stale = new AbortController();
    load(stale.signal).then(
      (value) => stale.signal.aborted || setResult({ value }),
      (error) => stale.signal.aborted || setResult({ error }),
    );
    return () => stale.abort();
  }, [...inputs, round]);

  function reload(): void {
    setResult(({ value }) => ({ value }));
    setRound((count) => count + 1);
  }
  return { ...result, reload };
}

/** A signal that aborts when the component goes. */
export function useLifetime(): AbortSignal {
  const [lifetime] = useState(() => new AbortController());
  useEffect(() => () => lifetime.abort(), []);
  return lifetime.signal;
}
