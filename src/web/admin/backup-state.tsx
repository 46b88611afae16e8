import { journalAdvice } from "../../client/advice.ts";
import type { JournalStatus } from "../../client/index.ts";
import { Icon } from "../ui/icon.tsx";
import { counted, formatMoment } from "../ui/wording.ts";

/** Whether the bucket's journal would bring the database back. */
export function BackupState({ journal }: { journal: JournalStatus }) {
  const { covered, behind, pendingChanges, lastShippedAt, lastSnapshotAt } = journal;
  const [tone, verdict] = !covered ? ["bad", "not covered"] : behind ? ["bad", "behind"] : ["good", "up to date"];
  const warnings = new Set([...journalAdvice(journal), ...journal.faults.map(({ detail }) => detail)]);
  const facts = [
    lastShippedAt ? `Last written ${formatMoment(lastShippedAt)}` : "Nothing written yet",
    lastSnapshotAt && `Snapshot of ${formatMoment(lastSnapshotAt)}`,
    pendingChanges > 0 && `${counted(pendingChanges, "change")} waiting`,
  ];
  return (
    <section class="card">
      <h2 class="card-head">
        Journal <span class={`badge ${tone}`}>{verdict}</span>
      </h2>
      <div class="stack card-body">
        <p class="grow">
          The bucket keeps a copy of the database, so that the bucket and the master key can bring everything back.
          <small>{facts.filter(Boolean).join(" · ")}</small>
        </p>
        {[...warnings].map((warning) => (
          <p key={warning} class="notice bad">
            <Icon name="alert" />
            {warning}
          </p>
        ))}
      </div>
    </section>
  );
}
