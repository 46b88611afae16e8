/** What the page keeps in the browser. Storage may be blocked or full, and the page then works without it. */

export type Lifetime = "localStorage" | "sessionStorage";

function attempt<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** Values under one prefix, so that two stores mounted on one origin stay apart. */
export class Kept<Value> {
  readonly #lifetime: Lifetime;
  readonly #prefix: string;

  constructor(lifetime: Lifetime, ...path: string[]) {
    this.#lifetime = lifetime;
    this.#prefix = `seekvault${JSON.stringify(path)}`;
  }

  get(key: string): Value | undefined {
    return attempt(() => JSON.parse(window[this.#lifetime].getItem(this.#prefix + key) ?? ""));
  }

  set(key: string, value: Value): void {
    attempt(() => window[this.#lifetime].setItem(this.#prefix + key, JSON.stringify(value)));
  }

  delete(key: string): void {
    attempt(() => window[this.#lifetime].removeItem(this.#prefix + key));
  }

  values(): Value[] {
    const keys = attempt(() => Object.keys(window[this.#lifetime])) ?? [];
    const own = keys.filter((key) => key.startsWith(this.#prefix));
    return own.flatMap((key) => this.get(key.slice(this.#prefix.length)) ?? []);
  }
}
