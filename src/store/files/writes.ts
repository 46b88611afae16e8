import { insertContent } from "../content/content.ts";
import { type Body, Incoming } from "../content/incoming.ts";
import { newContent } from "../content/keys.ts";
import { withPendingObjects } from "../content/objects.ts";
import { packIfPiled } from "../content/pack.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { extend, place, stageAll, sweptAway } from "../content/writer.ts";
import { offsetMismatch, tooLarge, VaultError } from "../errors.ts";
import { backOff } from "../platform/backoff.ts";
import { guard, sql } from "../platform/sql.ts";
import { ADMIN_OWNER, type Store } from "../store.ts";
import { findFile, insertFile, type StoredFile, selectFiles } from "./files.ts";
import type { Label } from "./labels.ts";

/** Each lost race means that another append landed, so this many in a row takes a very busy file. */
const APPEND_ATTEMPTS = 40;

/** Stores a whole body as a new file, which appears only once all of it is stored. */
export async function createFile(store: Store, label: Label, body: Body, secret?: Secret): Promise<StoredFile> {
  const incoming = new Incoming(body, store.maxFileBytes, () => tooLarge(store.maxFileBytes));
  const { content: empty, keys } = await newContent(store.keyring, await newProtection(secret));
  return withPendingObjects(store, async (pending) => {
    const staged = await stageAll(pending, incoming);
    const { content, statements } = await place(empty, keys, staged);
    const file = await store.db.commit<StoredFile>(
      [
        guard(sql`NOT EXISTS (SELECT 1 FROM contents WHERE uid = ${content.uid})`),
        insertContent(content, "live"),
        ...statements,
        insertFile(content.uid, store.owner ?? ADMIN_OWNER, label),
      ],
      selectFiles(store, sql`f.content = ${content.uid}`),
    );
    if (!file) throw sweptAway();
    pending.committed(staged.map((extent) => extent.object));
    packIfPiled(store, empty, content);
    return file;
  });
}

/** Adds a whole body to a file, or nothing. Without `at`, an append that loses a race lands after the winner. */
export async function appendToFile(
  store: Store,
  id: number,
  body: Body,
  { at, secret }: { at?: number; secret?: Secret },
): Promise<StoredFile> {
  let file = await findFile(store, id);
  const keys = await unlock(store, file, secret);
  if (at !== undefined && at !== file.size) throw offsetMismatch(at, file.size);
  const incoming = new Incoming(body, Math.max(0, store.maxFileBytes - file.size), () => tooLarge(store.maxFileBytes));

  return withPendingObjects(store, async (pending) => {
    const staged = await stageAll(pending, incoming);
    if (staged.length === 0) return file;
    for (let attempt = 0; attempt < APPEND_ATTEMPTS; attempt++) {
      const { content, statements, landed } = await extend(file, keys, staged);
      if (content.size > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
      const touch = sql`UPDATE files SET updated_at = ${content.changedAt} WHERE id = ${id}`;
      if (await store.db.commit([...statements, touch], sql`SELECT 1 WHERE ${landed}`)) {
        pending.committed(staged.map((extent) => extent.object));
        packIfPiled(store, file, content);
        return { ...file, ...content, updatedAt: content.changedAt };
      }
      if (at === undefined) await backOff(attempt, 10);
      const triedAt = file.size;
      file = await findFile(store, id);
      if (file.size === triedAt) throw sweptAway();
      if (at !== undefined) throw offsetMismatch(at, file.size);
    }
    throw new VaultError("busy", "Too many appends are racing for this file; try again", { retryAfterSeconds: 1 });
  });
}
