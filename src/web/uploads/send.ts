/** From what the user has handed over to uploads in the queue. */
import { settlePaths } from "../files/taken-names.tsx";
import type { Tree } from "../files/tree.ts";
import { announce } from "../ui/toast.tsx";
import { type Chosen, pickFiles } from "./chosen.ts";
import type { UploadQueue } from "./queue.ts";

function replacingIn({ session: { identity, may } }: Tree): string | undefined {
  if (identity.keepDays === 0) return may("write", "delete") ? "What you replace is lost." : undefined;
  return may("write") ? "A file that you replace keeps its old content as an earlier version." : undefined;
}

/** A folder joins one of the same name that is already there. */
export async function send(
  tree: Tree,
  uploads: UploadQueue,
  folder: string,
  files: Chosen[],
  emptyFolders: string[] = [],
): Promise<void> {
  const { client, may, visited: owner } = tree.session;
  if (files.length + emptyFolders.length === 0) return announce("There are no files in that.");
  const named = files.map(({ file, name }) => ({ file, name: folder + name.normalize(), owner }));
  const fresh = await uploads.carryOn(named);
  // Without a path the server finds a free name itself, which is all that a token that cannot look can ask for.
  if (!may("read")) return uploads.add(fresh);

  const wanted = fresh.map((chosen) => ({ ...chosen, path: chosen.name }));
  const settled = await settlePaths(client, wanted, { folder, replacing: replacingIn(tree) });
  uploads.add(settled);
  if (!may("write") || (settled.length === 0 && wanted.length > 0)) return;
  for (const name of emptyFolders) await client.makeFolder(folder + name.normalize());
  if (emptyFolders.length > 0) await tree.refresh();
}

export async function pickAndSend(
  tree: Tree,
  uploads: UploadQueue,
  folder: string,
  what: "files" | "folder",
): Promise<void> {
  const files = await pickFiles(what);
  if (files) await send(tree, uploads, folder, files);
}
