/** tus's concatenation. A part is used up by it, so asking again for the same parts gives the same file, not a second. */
import type { Content } from "../content/content.ts";
import { sweptAway } from "../content/objects.ts";
import type { Secret } from "../content/protection.ts";
import { randomHex } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import { Overtaken } from "../platform/commit.ts";
import { each, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { joinParts } from "./join.ts";
import {
  finishUploads,
  insertUpload,
  isPart,
  selectUploads,
  UPLOAD_LIFE_MS,
  type Upload,
  type UploadRequest,
} from "./uploads.ts";

/** Each part that has a passphrase takes its own run of scrypt. */
const MAX_PARTS = 100;

const refuse = (detail: string) => new VaultError("invalid_request", detail);

async function findParts(store: Store, ids: readonly string[]): Promise<Upload[]> {
  if (ids.length > MAX_PARTS) throw refuse(`At most ${MAX_PARTS} parts can be joined, not ${ids.length}`);
  const found = await store.db.all<Upload>(selectUploads(store, sql`u.id IN (SELECT value FROM ${each(ids)})`));
  return ids.map((id, index) => {
    const part = found.find((upload) => upload.id === id);
    const which = `Part ${index + 1}`;
    if (!part) throw new VaultError("not_found", `${which} does not exist: it may have expired; upload it again`);
    if (ids.indexOf(id) !== index) throw refuse(`${which} is listed twice; a part can be used only once`);
    if (!isPart(part)) throw refuse(`${which} was not created as a partial upload`);
    if (part.offset !== part.length) throw refuse(`${which} is unfinished; send the rest of it first`);
    if (part.owner !== found[0]?.owner) throw refuse("The parts belong to different owners");
    return part;
  });
}

/** The upload that these very parts were already joined into, if any of them is used up. */
async function earlierJoin(store: Store, parts: readonly Upload[]): Promise<Upload | undefined> {
  const used = parts.find((part) => part.fileId !== null);
  if (!used) return undefined;
  const ids = parts.map((part) => part.id).join(" ");
  const joined = await store.db.first<Upload>(selectUploads(store, sql`u.content = ${used.uid} AND u.parts = ${ids}`));
  if (joined) return joined;
  throw refuse(`Part ${parts.indexOf(used) + 1} was already joined into a file; a part can be used only once`);
}

export async function joinUploads(
  whole: Store,
  ids: readonly string[],
  request: Omit<UploadRequest, "length">,
  secret?: Secret,
): Promise<Upload> {
  const parts = await findParts(whole, ids);
  const earlier = await earlierJoin(whole, parts);
  if (earlier) return earlier;

  const store = { ...whole, owner: parts[0]?.owner ?? whole.owner };
  const id = randomHex(16);
  const statements = ({ uid, size }: Content) => [
    sql`UPDATE uploads SET content = ${uid}, expires_at = ${Date.now() + UPLOAD_LIFE_MS}
      WHERE id IN (SELECT value FROM ${each(ids)})`,
    insertUpload(store, id, uid, { ...request, length: size }, ids.join(" ")),
  ];
  const joined = await joinParts(store, { ...request, also: finishUploads }, { parts, secret, statements }).catch(
    Overtaken.asUndefined,
  );
  if (joined) {
    const { file } = joined;
    const about = { id, parts: ids.join(" "), fileId: file.id, length: file.size, offset: file.size };
    return { ...(parts[0] as Upload), ...file, ...request, ...about, expiresAt: Date.now() + UPLOAD_LIFE_MS };
  }
  const result = await earlierJoin(whole, await findParts(whole, ids));
  if (!result) throw sweptAway();
  return result;
}
