/** MKCOL, DELETE, COPY and MOVE. Each is one commit, so none ever answers that only a part of it was done. */
import { VaultError } from "../../store/errors.ts";
import { copy as copyEntry } from "../../store/files/copy.ts";
import { findEntry, isFile, pathTaken } from "../../store/files/entries.ts";
import { inFolder, makeFolder } from "../../store/files/folders.ts";
import type { Transfer, Transferred } from "../../store/files/move.ts";
import { asFolder, withoutSlash } from "../../store/files/paths.ts";
import { copyProperties } from "../../store/files/properties.ts";
import { moveOrSave } from "../../store/files/saves.ts";
import { trashUnlessScratch } from "../../store/files/scratch.ts";
import { bodyOf } from "../body.ts";
import { noContent } from "../route.ts";
import { secretOf } from "../secrets.ts";
import { choiceOf, type DavCall } from "./call.ts";
import { destinationOf } from "./hrefs.ts";

export async function mkcol({ request, store, path, terms }: DavCall): Promise<Response> {
  for await (const _ of bodyOf(request).chunks) throw new VaultError("unsupported_media_type", "A MKCOL takes no body");
  const demands = [inFolder(store, path), ...terms.demands];
  const { folder, created } = await makeFolder(store, asFolder(path), { ...terms, demands });
  if (!created) throw pathTaken(folder);
  return new Response(null, { status: 201 });
}

/** A folder goes with all that is in it, so a request that means less than that is refused. */
async function requireWhole({ request, store, path }: DavCall): Promise<void> {
  if (choiceOf(request, "Depth", ["infinity", "0"]) === "infinity" || isFile(await findEntry(store, path))) return;
  throw new VaultError("invalid_request", `Depth must be infinity on a ${request.method} of a folder`);
}

export async function remove(call: DavCall): Promise<Response> {
  if (call.path === "") throw new VaultError("forbidden", "The root cannot be deleted; delete what is in it");
  await requireWhole(call);
  await trashUnlessScratch(call.store, call.path, call.terms);
  return noContent();
}

function transferOf({ c, request, store, path: from, terms }: DavCall): Transfer {
  const to = withoutSlash(destinationOf(c));
  const [source, target] = [asFolder(from).normalize("NFC"), asFolder(to).normalize("NFC")];
  if (source.startsWith(target) || target.startsWith(source)) {
    throw new VaultError("forbidden", "The source and the destination are the same, or one lies inside the other");
  }
  const overwrite = choiceOf(request, "Overwrite", ["t", "f"]) === "t";
  return { from, to, overwrite, conditions: terms.conditions, demands: [inFolder(store, to), ...terms.demands] };
}

const answer = ({ overwrote }: Transferred) => new Response(null, { status: overwrote ? 204 : 201 });

export async function copy(call: DavCall): Promise<Response> {
  const { request, store } = call;
  const shallow = choiceOf(request, "Depth", ["infinity", "0"]) === "0";
  const also = (from: string, to: string) => copyProperties(store, from, to);
  return answer(await copyEntry(store, { ...transferOf(call), shallow, secret: secretOf(request), also }));
}

export async function move(call: DavCall): Promise<Response> {
  const transfer = transferOf(call);
  await requireWhole(call);
  return answer(await moveOrSave(call.store, transfer));
}
