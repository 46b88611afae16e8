/**
 * An editor saves by writing a temporary file and renaming it into place: over the document, after deleting the
 * document, or after moving the document aside. Taken literally, each save would be a new file, without the document's
 * id, links or versions. So when a token moves a file that it has just made to a path that is taken, or that it has
 * just vacated, the document stays or comes back, and the moved content becomes its next version.
 */
import { mayEnter } from "../access/link-listing.ts";
import { charge, roomOf, withinQuota } from "../access/quotas.ts";
import { type Copy, copyContents } from "../content/copy.ts";
import { type PendingObjects, withPendingObjects } from "../content/objects.ts";
import { unlock } from "../content/unlock.ts";
import { hasCode } from "../errors.ts";
import { replanned } from "../platform/commit.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { among, bestOf, isFile, spellingsOf } from "./entries.ts";
import {
  asRead,
  FILE_COLUMNS,
  FILES_AND_CONTENTS,
  insertFile,
  namedAs,
  type StoredFile,
  selectInTree,
} from "./files.ts";
import { keepIfEmptied } from "./folder-rows.ts";
import { dropLocks, unlocked } from "./locks.ts";
import { typeOf } from "./media-types.ts";
import { clearSpot, commitAt, move, surveyTransfer, type Transfer, type Transferred } from "./move.ts";
import { folderOf, nameOf } from "./paths.ts";
import { mergeProperties } from "./properties.ts";
import { ownerOf, reaches, stillHeld } from "./reach.ts";
import { HAS_NO_PAST, isDisposable, isOwnAndNew, noteDeparture } from "./scratch.ts";
import { inTrashOf } from "./trash.ts";
import { mayReplace, supersede } from "./versions.ts";

/** The most that may pass between the steps of one save. */
const STEP_MS = 60_000;

interface Document extends StoredFile {
  trashId: string | null;
  /** What the owner's quota has left. */
  roomBytes: number | null;
}

interface Save {
  draft: StoredFile;
  document: Document;
}

/** A condition on the file `f`: the caller can see it in the tree, or by itself in the trash. */
const withinReach = (store: Store) => sql`f.owner = ${ownerOf(store)} AND (${reaches(store)}
  OR EXISTS (SELECT 1 FROM trash WHERE id = f.trash_id AND path = f.path AND ${inTrashOf(store)}))`;

/** A protected content is never part of a save, since only its secret could put it under the other file's protection. */
async function findSave(store: Store, { from, to }: Transfer): Promise<Save | undefined> {
  const [sources, targets] = [spellingsOf(from), spellingsOf(to)];
  const since = Date.now() - STEP_MS;
  const more = sql`, f.trash_id AS trashId, ${roomOf(sql`f.owner`)} AS roomBytes`;
  const [drafts, occupants, departed] = await readTree<[StoredFile, Document, Document]>(store, [
    selectInTree(store, sql`${among(sql`f.path`, sources)} AND ${HAS_NO_PAST}`),
    selectInTree(store, among(sql`f.path`, targets), more),
    sql`SELECT ${FILE_COLUMNS} ${more} FROM departures d CROSS JOIN ${FILES_AND_CONTENTS}
      WHERE d.left_at > ${since} AND d.made_by = ${store.actor.id} AND ${among(sql`d.path`, targets)}
        AND d.copy_of IS NULL AND f.id = d.file_id AND ${withinReach(store)}
      ORDER BY d.left_at DESC LIMIT 1`,
  ]);
  const [draft, document] = [bestOf(drafts, sources), bestOf(occupants, targets) ?? departed[0]];
  if (!draft || !document || draft.id === document.id || (draft.protection ?? document.protection)) return undefined;
  return isOwnAndNew(store, draft) && draft.changedAt > since ? { draft, document } : undefined;
}

/** A type that came from a file's old name follows its new one. */
function retype(file: StoredFile, path: string): { type: string; statement: Sql } {
  const type = file.type === typeOf(nameOf(file.path), "") ? typeOf(nameOf(path), "") : file.type;
  return { type, statement: sql`UPDATE files SET type = ${type} WHERE id = ${file.id} AND type = ${file.type}` };
}

/** Undefined where there is no room for a copy, or one request cannot make it. */
async function copyOf(store: Store, pending: PendingObjects, document: Document): Promise<Copy | undefined> {
  if (document.size > (document.roomBytes ?? Number.POSITIVE_INFINITY)) return undefined;
  try {
    const original = { content: document, keys: await unlock(store, document), protection: undefined };
    return (await copyContents(store, pending, [original]))[0];
  } catch (error) {
    if (!hasCode(error, "operation_too_large", "file_corrupt")) throw error;
  }
}

/**
 * The editor expects the old content where it moved it, and may keep it there as a backup. So a new file takes that
 * place, with a copy of the version. With no copy it takes the content itself, which is then no version.
 */
function leaveAside(store: Store, document: Document, copy: Copy | undefined): Sql[] {
  const { id, uid, path, size, owner } = document;
  const kept = copy?.content.uid ?? uid;
  return [
    ...(copy ? [withinQuota(owner, size), ...copy.statements] : [sql`DELETE FROM versions WHERE content = ${uid}`]),
    insertFile(store, kept, sql`${path}`, document),
    ...charge(owner, sql`${kept}`),
    // It must not pass for the caller's own work, or a token that cannot read could save it into a file with a link.
    sql`UPDATE files SET made_by = ${document.madeBy}, created_at = ${document.createdAt} WHERE content = ${kept}`,
    sql`UPDATE departures SET file_id = (SELECT id FROM files WHERE content = ${kept}), left_at = ${Date.now()},
      copy_of = ${copy || size === 0 ? uid : null} WHERE file_id = ${id}`,
  ];
}

/** Undefined if the tree is no longer as `findSave` saw it. */
async function commitSave(store: Store, pending: PendingObjects, transfer: Transfer, { draft, document }: Save) {
  const { spot, occupant } = await surveyTransfer(store, transfer);
  const { path } = spot;
  const stays = document.trashId === null && document.path === path;
  if (occupant && !isFile(occupant)) return moveAndNote(store, transfer);
  if (stays !== (occupant?.id === document.id) || (!stays && occupant)) return undefined;
  const aside = !stays && document.trashId === null;
  const keepsVersion = store.keepMs > 0 && !isDisposable(store, document);
  const copy = aside && keepsVersion ? await copyOf(store, pending, document) : undefined;
  const { type, statement: retyping } = retype(document, path);

  const entry = await commitAt(store, path, [
    asRead(store, draft, "everything"),
    guard(sql`SELECT 1 FROM files f WHERE f.id = ${draft.id} AND ${HAS_NO_PAST}`),
    guard(sql`SELECT 1 FROM ${FILES_AND_CONTENTS} WHERE f.id = ${document.id} AND f.path = ${document.path}
      AND f.trash_id IS ${document.trashId} AND c.uid = ${document.uid} AND c.size = ${document.size}
      AND c.protection IS NULL AND ${withinReach(store)}`),
    ...(transfer.demands ?? []),
    unlocked(store, [draft.path], "place"),
    ...(document.trashId === null ? [unlocked(store, [document.path], "content")] : []),
    ...mayEnter(store, draft.path, path),
    ...mayReplace(store, document, aside || keepsVersion),
    ...(stays ? stillHeld(store) : clearSpot(store, spot)),
    dropLocks(store, draft.path),
    mergeProperties(draft.id, document.id),
    sql`DELETE FROM files WHERE id = ${draft.id}`,
    sql`DELETE FROM trash WHERE id = ${document.trashId}`,
    ...(stays
      ? []
      : [
          retyping,
          sql`UPDATE files SET ${namedAs(nameOf(path))}, path = ${path}, trash_id = NULL WHERE id = ${document.id}`,
        ]),
    ...supersede(store, document.id, { ...draft, type }, aside || keepsVersion),
    ...(aside ? leaveAside(store, document, copy) : []),
    ...keepIfEmptied(store, folderOf(draft.path)),
  ]);
  if (entry && copy) pending.committed(copy.objects);
  return entry && { entry, overwrote: stays };
}

function moveAndNote(store: Store, transfer: Transfer): Promise<Transferred> {
  return move(store, {
    ...transfer,
    also: (source) => (isFile(source) ? [retype(source, transfer.to).statement, ...noteDeparture(store, source)] : []),
  });
}

/** As `move`, unless the move is the step of an editor's save that puts the new content in place. */
export function moveOrSave(store: Store, transfer: Transfer): Promise<Transferred> {
  return replanned(async () => {
    const save = await findSave(store, transfer);
    if (!save) return moveAndNote(store, transfer);
    return withPendingObjects(store, (pending) => commitSave(store, pending, transfer, save));
  });
}
