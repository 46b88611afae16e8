import { hasCode, unlessMissing } from "../../client/errors.ts";
import type { FileInfo, Identity, Secret, SeekvaultClient } from "../../client/index.ts";
import { PARTIAL_SUFFIX } from "../get/partial.ts";
import { Sender } from "../put/send.ts";
import { unlocking } from "../remote/unlock.ts";
import { notify } from "../report.ts";
import type { SecretOptions } from "../terminal/secrets.ts";
import type { Sync, Target } from "./run.ts";
import { localPathOf, readLocalTree, readStoredTree } from "./trees.ts";

export interface Upward {
  client: SeekvaultClient;
  identity: Identity;
  /** On the disk. */
  root: string;
  /** On the server. */
  folder: string;
  /** Protects every file that is sent. */
  secret: Secret | undefined;
  options: SecretOptions;
}

/** Makes a folder on the server like one on the disk. */
export async function syncUp(sync: Sync<FileInfo> | Sync<unknown>, upward: Upward): Promise<void> {
  const { client, identity, root, folder, secret: chosen, options } = upward;
  const source = readLocalTree(root, sync);
  for (const { path } of source.items.filter(({ path }) => path.endsWith(PARTIAL_SUFFIX))) {
    notify(`skipped ${JSON.stringify(path)}, which is an unfinished download`);
    source.spared.push(path);
  }
  source.items = source.items.filter(({ path }) => !path.endsWith(PARTIAL_SUFFIX));
  const mayRead = identity.scopes.includes("read");
  const tree = mayRead ? await readStoredTree(client, folder, sync).catch(unlessMissing) : undefined;
  const overwrite = identity.scopes.includes("write");
  const sender = new Sender(client);

  const target: Target<FileInfo> = {
    tree: tree ?? { items: [], spared: [] },
    isMissing: !tree && folder !== "",
    ignoresCase: false,
    isCurrent: (local, stored) =>
      local.size === stored.size &&
      local.modifiedAtMs === stored.modifiedAtMs &&
      (!chosen || stored.protected === true),
    copy: ({ source, path }, meter) =>
      unlocking(options, (secret = chosen) =>
        sender.send(localPathOf(root, source.path), { path: folder + path, overwrite, secret }, meter),
      ).catch((error) => {
        if (overwrite || !hasCode(error, "precondition_failed")) throw error;
        throw new Error('it is on the server already, and replacing it needs the scope "write"', { cause: error });
      }),
    makeFolder: async (path) => void (folder + path && (await client.makeFolder(folder + path))),
    remove: async (path) => void (await client.trash(folder + path).catch(unlessMissing)),
  };
  await sync.run(source, target);
}
