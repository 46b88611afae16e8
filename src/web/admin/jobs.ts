/** The admin's upkeep, each as a run of reports on how far it has got. */
import type { FileFault, SeekvaultClient } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import type { IconName } from "../ui/icon.tsx";
import { counted } from "../ui/wording.ts";

export interface Report {
  /** From 0 to 1, when that can be known. */
  share?: number;
  text: string;
  faults: FileFault[];
  /** What is wrong with the journal. */
  warnings?: string[];
}

export interface Job {
  name: string;
  icon: IconName;
  purpose: string;
  run(client: SeekvaultClient, signal: AbortSignal): AsyncGenerator<Report, void>;
}

export const JOBS: Job[] = [
  {
    name: "Verify",
    icon: "shield",
    purpose: "Reads every file and checks that no byte has changed. Protected files are checked for presence and size.",
    async *run(client, signal) {
      const totals = await client.status({ signal });
      let [checked, bytes] = [0, 0];
      const damaged: FileFault[] = [];
      const skipped: FileFault[] = [];
      const warnings = new Set<string>();
      for await (const batch of client.verify({ signal })) {
        checked += batch.checked;
        bytes += batch.bytes;
        damaged.push(...batch.damaged);
        skipped.push(...batch.skipped);
        for (const { detail } of batch.journal) warnings.add(detail);
        const unopened = skipped.length > 0 ? `, ${skipped.length} could not be opened` : "";
        yield {
          share: (checked / (totals.files || 1) + bytes / (totals.bytes || 1)) / 2,
          text: `Checked ${counted(checked, "file")}, ${formatBytes(bytes)}: ${damaged.length || "none"} damaged${unopened}.`,
          faults: [...damaged, ...skipped],
          warnings: [...warnings],
        };
      }
    },
  },
  {
    name: "Rotate",
    icon: "key",
    purpose:
      "Moves every file to the first key in MASTER_KEYS, so that older keys can be removed. Put a new key first, then run this.",
    async *run(client, signal) {
      const totals = await client.status({ signal });
      let [checked, rotated] = [0, 0];
      const faults: FileFault[] = [];
      for await (const batch of client.rotate({ signal })) {
        checked += batch.checked;
        rotated += batch.rotated;
        faults.push(...batch.failed);
        const failed = faults.length > 0 ? `, and ${faults.length} failed` : "";
        const text = `Looked at ${counted(checked, "file")}: ${rotated.toLocaleString()} moved to the current key${failed}.`;
        yield { share: checked / (totals.files + totals.openUploads || 1), text, faults };
      }
    },
  },
  {
    name: "Sweep",
    icon: "trash",
    purpose:
      "Ends expired uploads, packs small objects and deletes garbage past its grace period. It also runs on a schedule.",
    async *run(client, signal) {
      let [expired, packed, deleted] = [0, 0, 0];
      for await (const batch of client.sweep({ signal })) {
        expired += batch.expiredUploads;
        packed += batch.packedObjects;
        deleted += batch.deletedObjects;
        const text = `Ended ${counted(expired, "upload")}, packed ${counted(packed, "object")} and deleted ${deleted.toLocaleString()}.`;
        yield { text, faults: [] };
      }
    },
  },
];
