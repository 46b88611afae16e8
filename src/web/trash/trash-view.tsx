import { useMemo } from "preact/hooks";
import type { TrashEntry } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { runBatch } from "../files/actions/batch.ts";
import { restore } from "../files/actions/trashing.ts";
import { inWords, labelOf, parentOf } from "../files/entries.ts";
import { When } from "../files/entry-cells.tsx";
import { List } from "../list/list.tsx";
import { Listing } from "../list/listing.ts";
import { Cell } from "../list/row.tsx";
import { Selection } from "../list/selection.ts";
import type { ViewProps } from "../shell/view-props.ts";
import { Button } from "../ui/button.tsx";
import { Emblem } from "../ui/icon.tsx";
import { type Command, perform } from "../ui/menu.tsx";
import { useChanges, useListener } from "../ui/observable.ts";
import { confirmed } from "../ui/overlays.tsx";
import { Blank } from "../ui/states.tsx";
import { announce } from "../ui/toast.tsx";
import { counted, shownName } from "../ui/wording.ts";

const COLUMNS = [
  { name: "name", label: "Name" },
  { name: "where", label: "Was in" },
  { name: "size", label: "Size" },
  { name: "date", label: "Deleted" },
];
const FOR_GOOD = "This cannot be undone. Earlier versions go too.";

function cellsOf(entry: TrashEntry) {
  return (
    <>
      <Cell name="name">
        <span class="picture">
          <Emblem name={entry.path.endsWith("/") ? "folder" : "other"} />
        </span>
        <bdi class="clip">{labelOf(entry)}</bdi>
      </Cell>
      <Cell name="where">
        <bdi class="clip">{shownName(parentOf(entry.path).slice(0, -1)) || "Files"}</bdi>
      </Cell>
      <Cell name="size">{formatBytes(entry.size)}</Cell>
      <Cell name="date">
        <When time={entry.deletedAt} />
      </Cell>
    </>
  );
}

export function TrashView({ tree }: ViewProps) {
  const { client, may, identity } = tree.session;
  const selection = useMemo(() => {
    async function fetch(after: string | undefined, signal: AbortSignal) {
      const { entries, next } = await client.listTrashPage({ after, signal });
      return { items: entries, next };
    }
    return new Selection(new Listing<TrashEntry>({ keyOf: ({ id }) => id, fetch }));
  }, [client]);
  const { listing } = selection;
  useChanges(listing);
  useListener(tree, () => void listing.refresh());

  async function purge(items: TrashEntry[]): Promise<void> {
    if (!(await confirmed(`Delete ${inWords(items)} for good?`, FOR_GOOD, "Delete for good"))) return;
    await runBatch(tree, {
      items,
      verbs: ["delete", "Deleting", "Deleted"],
      where: " for good",
      work: ({ id }) => client.purge(id),
    });
    await tree.refresh();
  }

  async function empty(): Promise<void> {
    if (!(await confirmed("Empty the trash?", FOR_GOOD, "Empty the trash"))) return;
    await client.emptyTrash();
    tree.undo = undefined;
    announce("The trash is empty.");
    await tree.refresh();
  }

  function commandsFor(items: TrashEntry[]): Command[] {
    const all: (Command | false)[] = [
      may("write") && { label: "Restore", icon: "restore", prominent: true, run: () => restore(tree, items) },
      may("delete") && {
        label: "Delete for good",
        icon: "trash",
        key: "Delete",
        prominent: true,
        destructive: true,
        run: () => purge(items),
      },
    ];
    return items.length > 0 ? all.filter((command) => !!command) : [];
  }

  const rule =
    identity.keepDays === 0
      ? "This server keeps no trash: what you delete is gone at once."
      : `What you delete stays here for ${counted(identity.keepDays, "day")}, and is then gone for good.`;
  return (
    <>
      <div class="view-head files-head">
        <h1>Trash</h1>
        {may("delete") && listing.items.length > 0 && (
          <Button kind="caution" icon="trash" onClick={() => perform({ run: empty })}>
            Empty the trash
          </Button>
        )}
      </div>
      <List<TrashEntry>
        label="Trash"
        selection={selection}
        columns={COLUMNS}
        nameOf={labelOf}
        sizeOf={({ size }) => size}
        cellsOf={cellsOf}
        commandsFor={commandsFor}
      >
        {listing.items.length > 0 ? (
          <p class="totals">{rule}</p>
        ) : (
          <Blank icon="trash" title="Nothing is in the trash">
            <p>{rule}</p>
          </Blank>
        )}
      </List>
    </>
  );
}
