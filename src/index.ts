import type { Hono } from "hono";
import { setPublicUrl } from "./http/address.ts";
import { createApp } from "./http/app.ts";
import { logFailure } from "./http/problems.ts";
import { readSettings, type SeekvaultBindings } from "./settings.ts";
import { Credentials, newCredentialMemory } from "./store/access/credentials.ts";
import { newLayoutMemory } from "./store/files/layouts.ts";
import { newMemory, openJournal, shipAfterResponse } from "./store/journal/journal.ts";
import { Bucket } from "./store/platform/bucket.ts";
import { Database } from "./store/platform/database.ts";
import type { Store } from "./store/store.ts";
import { sweepOnSchedule } from "./store/upkeep/sweep.ts";

export type { SeekvaultBindings };

interface Lifetime {
  waitUntil(work: Promise<unknown>): void;
}

/** What an isolate keeps from one request for the next. Each part is bounded, and is checked before it is relied on. */
const newIsolate = () => ({ journal: newMemory(), credentials: newCredentialMemory(), layouts: newLayoutMemory() });

async function open(bindings: SeekvaultBindings, lifetime: Lifetime, isolate: ReturnType<typeof newIsolate>) {
  const settings = await readSettings(bindings);
  const parts: Omit<Store, "journal" | "credentials"> = {
    db: new Database(bindings.DB, settings.maxDatabaseBytes),
    bucket: new Bucket(bindings.BUCKET),
    keyring: settings.keyring,
    cipher: settings.cipher,
    owner: null,
    folder: null,
    actor: { id: "admin", scopes: [] },
    lockTokens: [],
    layouts: isolate.layouts,
    keepMs: settings.keepDays * 24 * 3600_000,
    maxFileBytes: settings.maxFileBytes,
    graceSeconds: settings.graceSeconds,
    maxDatabaseCalls: settings.maxDatabaseCalls,
    background: (work) => lifetime.waitUntil(work.catch((error) => logFailure({ task: "background" }, error))),
  };
  const { db, journal } = openJournal(parts, isolate.journal);
  const credentials = new Credentials(db, isolate.credentials);
  return { settings, store: { ...parts, db: credentials.db, journal, credentials } };
}

export interface SeekvaultOptions<Env> {
  /** Picks Seekvault's bindings out of the Worker's, when they go by other names there. */
  bindings?: (env: Env) => SeekvaultBindings;
}

export interface Seekvault<Env extends object> {
  /** The routes, to serve as they are or to mount with `app.route(prefix, routes)`. */
  routes: Hono<{ Bindings: Env }>;
  /** The sweep, for the Worker's cron. */
  scheduled(event: unknown, env: Env, lifetime: Lifetime): Promise<void>;
}

export function createSeekvault<Env extends object = SeekvaultBindings>(
  options: SeekvaultOptions<Env> = {},
): Seekvault<Env> {
  const bindingsOf = options.bindings ?? ((env: Env) => env as SeekvaultBindings);
  const isolate = newIsolate();
  return {
    routes: createApp<Env>(async (c) => {
      const opened = await open(bindingsOf(c.env), c.executionCtx, isolate);
      setPublicUrl(c, opened.settings.publicUrl);
      return opened;
    }),
    async scheduled(_event, env, lifetime) {
      try {
        const { store } = await open(bindingsOf(env), lifetime, isolate);
        await sweepOnSchedule(store).finally(() => shipAfterResponse(store.journal));
      } catch (error) {
        logFailure({ task: "sweep" }, error);
        throw error;
      }
    },
  };
}

const { routes, scheduled } = createSeekvault();

export default { fetch: routes.fetch, scheduled };
