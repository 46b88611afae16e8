/** Taking, refreshing and ending WebDAV's locks. `locks.ts` is how every commit heeds them. */
import { VaultError } from "../errors.ts";
import { commit, type Demand, demand, Overtaken, replanned } from "../platform/commit.ts";
import { each, guard, type Sql, sql } from "../platform/sql.ts";
import { ADMIN_OWNER, type Store } from "../store.ts";
import { isFile, lookUp, lookUpWith, survey, type TreeEntry } from "./entries.ts";
import { selectInTree } from "./files.ts";
import { entryAsRead, inFolder } from "./folders.ts";
import { holds } from "./locks.ts";
import { typeOf } from "./media-types.ts";
import type { Transfer } from "./move.ts";
import { isFolderPath, nameOf, quoted } from "./paths.ts";
import { isInReach, ownerOf, requireInside, stillHeld } from "./reach.ts";
import { putFile } from "./writes.ts";

/** Every commit of an owner's looks through that owner's locks. */
const MAX_LOCKS = 1000;
/** A client that has crashed keeps others out for no longer than this. One that is alive refreshes its lock. */
const MAX_SECONDS = 3600;

export interface Lock {
  token: string;
  path: string;
  deep: number;
  shared: number;
  /** What the client said about itself. */
  holder: string | null;
  madeBy: string;
  expiresAt: number;
}

export interface LockRequest extends Pick<Transfer, "conditions" | "demands"> {
  deep: boolean;
  shared: boolean;
  holder: string | null;
  seconds: number | undefined;
}

const live = (store: Store) => sql`owner = ${ownerOf(store)} AND +expires_at > ${Date.now()}`;
const endOf = (seconds = MAX_SECONDS) => Date.now() + Math.max(1, Math.min(seconds, MAX_SECONDS)) * 1000;

export function selectLocks(store: Store): Sql {
  return sql`SELECT token, path, deep, shared, holder, made_by AS madeBy, expires_at AS expiresAt FROM locks WHERE ${live(store)}`;
}

export function covers(lock: Lock, path: string): boolean {
  return lock.path === path || (Boolean(lock.deep) && isFolderPath(lock.path) && path.startsWith(lock.path));
}

/** What stands at a path, if anything, and the locks that cover the path. */
export async function locksAt(store: Store, sent: string): Promise<{ entry?: TreeEntry; locks: Lock[] }> {
  const { entry, more } = await lookUpWith(store, sent, [selectLocks(store)]);
  const path = entry?.path ?? sent.normalize("NFC");
  return { entry, locks: (more[0] as Lock[]).filter((lock) => isInReach(store, path) && covers(lock, path)) };
}

function mayLock(store: Store, path: string, { deep, shared }: LockRequest): Demand[] {
  const beneath = deep ? holds(sql`${path}`, sql`path`) : sql`FALSE`;
  const rivals = sql`SELECT 1 FROM locks WHERE ${live(store)} AND NOT (shared AND ${Number(shared)})
    AND (path = ${path} OR (deep AND ${holds(sql`path`, sql`${path}`)}) OR ${beneath})`;
  return [
    demand(
      sql`NOT EXISTS (${rivals})`,
      () => new VaultError("locked", `${quoted(path)} is under another lock already`),
    ),
    demand(
      sql`SELECT count(*) < ${MAX_LOCKS} FROM locks WHERE ${live(store)}`,
      () => new VaultError("conflict", `An owner may hold at most ${MAX_LOCKS} locks; end some, or let them expire`),
    ),
  ];
}

function planLock(store: Store, path: string, { deep, shared, holder, seconds }: LockRequest) {
  const token = `urn:uuid:${crypto.randomUUID()}`;
  const lock: Lock = {
    token,
    path,
    deep: +deep,
    shared: +shared,
    holder,
    madeBy: store.actor.id,
    expiresAt: endOf(seconds),
  };
  const statements = [
    sql`DELETE FROM locks WHERE expires_at <= ${Date.now()}`,
    sql`INSERT INTO locks (token, owner, path, deep, shared, holder, made_by, expires_at)
      VALUES (${token}, ${ownerOf(store)}, ${path}, ${lock.deep}, ${lock.shared}, ${holder}, ${lock.madeBy}, ${lock.expiresAt})`,
  ];
  return { lock, statements };
}

async function lockEntry(store: Store, entry: TreeEntry, request: LockRequest): Promise<Lock | undefined> {
  const { conditions, demands = [] } = request;
  if (!isInReach(store, entry.path)) requireInside(store, entry.path);
  const { lock, statements } = planLock(store, entry.path, request);
  const taken = sql`SELECT 1 FROM locks WHERE token = ${lock.token}`;
  const guards = [
    guard(sql`NOT EXISTS (${taken})`),
    entryAsRead(store, entry, conditions),
    ...stillHeld(store),
    ...demands,
    ...mayLock(store, entry.path, request),
  ];
  return (await commit(store, [...guards, ...statements], taken)) ? lock : undefined;
}

/** An empty file and its lock come in one commit. */
async function lockNewFile(store: Store, sent: string, request: LockRequest): Promise<Lock | undefined> {
  const { path } = await survey(store, sent);
  const { lock, statements } = planLock(store, path, request);
  const destination = {
    path,
    name: nameOf(path),
    type: typeOf(nameOf(path), ""),
    conditions: request.conditions,
    demands: [inFolder(store, path), ...(request.demands ?? []), ...mayLock(store, path, request)],
    check: (file: unknown) => (file ? Promise.reject(new Overtaken()) : undefined),
    also: () => statements,
  };
  const nothing = { chunks: (async function* () {})(), leastBytes: 0 };
  return putFile(store, destination, nothing).then(() => lock, Overtaken.asUndefined);
}

export function takeLock(store: Store, path: string, request: LockRequest): Promise<{ lock: Lock; created: boolean }> {
  return replanned(async () => {
    const entry = await lookUp(store, path);
    const lock = await (entry ? lockEntry(store, entry, request) : lockNewFile(store, path, request));
    return lock && { lock, created: !entry };
  });
}

/** Gives more time to the caller's own locks on a path that the request has named. Gives those, which may be none. */
export async function refreshLocks(store: Store, path: string, seconds: number | undefined): Promise<Lock[]> {
  const { locks } = await locksAt(store, path);
  const own = locks.filter((lock) => lock.madeBy === store.actor.id && store.lockTokens.includes(lock.token));
  const named = sql`token IN (SELECT value FROM ${each(own.map((lock) => lock.token))})`;
  const [, refreshed] = await store.db.batch<[never, Lock]>([
    sql`UPDATE locks SET expires_at = ${endOf(seconds)} WHERE ${live(store)} AND ${named}`,
    sql`${selectLocks(store)} AND ${named}`,
  ]);
  return refreshed;
}

/** False if no such lock covers the path. The admin may end anyone's. */
export async function releaseLock(store: Store, path: string, token: string): Promise<boolean> {
  const lock = (await locksAt(store, path)).locks.find((one) => one.token === token);
  if (!lock) return false;
  if (![lock.madeBy, ADMIN_OWNER].includes(store.actor.id)) {
    throw new VaultError("forbidden", "Another token took this lock; end it there, or wait for it to expire");
  }
  await store.db.batch([sql`DELETE FROM locks WHERE token = ${token}`]);
  return true;
}

/** For a condition that was decided on what a path held: it still holds that very content, or still no file. */
export function stillAt(store: Store, path: string, entry: TreeEntry | undefined): Demand {
  const file = entry && isFile(entry) ? entry : undefined;
  const state = sql`SELECT uid || ' ' || size || ' ' || type FROM (${selectInTree(store, sql`f.path = ${file?.path ?? path.normalize("NFC")}`)})`;
  return demand(
    sql`(${state}) IS ${file ? `${file.uid} ${file.size} ${file.type}` : null}`,
    () => new VaultError("precondition_failed", `${quoted(path)} has changed since its conditions were checked`),
  );
}
