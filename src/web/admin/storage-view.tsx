import type { MasterKeyUse, StatusBatch } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { useSession } from "../session.ts";
import type { ViewProps } from "../shell/view-props.ts";
import { WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { counted } from "../ui/wording.ts";
import { BackupState } from "./backup-state.tsx";
import { JobRow } from "./job-row.tsx";
import { JOBS } from "./jobs.ts";

type Totals = Omit<StatusBatch, "next">;

function adviceOn({ state, files, uploads, s3Keys = 0 }: MasterKeyUse, inJournal: boolean): string {
  if (state === "current") return "New files are encrypted under it.";
  if (state === "missing") return "Put it back in MASTER_KEYS: its files cannot be read without it.";
  return inJournal || files + uploads + s3Keys > 0
    ? "Rotate before you remove it."
    : "No file here needs it, though a backup may.";
}

function Figures({ totals: { files, bytes, versions, trash, openUploads, garbage } }: { totals: Totals }) {
  const figures = {
    Files: files.toLocaleString(),
    Stored: formatBytes(bytes),
    "Earlier versions": formatBytes(versions.bytes),
    "In the trash": formatBytes(trash.bytes),
    "Open uploads": openUploads.toLocaleString(),
    "Garbage to sweep": formatBytes(garbage.bytes),
  };
  return (
    <dl class="figures">
      {Object.entries(figures).map(([name, value]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

const TONES = { current: "good", old: "", missing: "bad" };

function MasterKeys({ status: { masterKeys, journal } }: { status: Totals }) {
  return (
    <section class="card">
      <h2 class="card-head">Master keys</h2>
      <ul class="rows">
        {masterKeys.map((key) => (
          <li key={`${key.id} ${key.state}`}>
            <div class="grow">
              <code>{key.id}</code> <span class={`badge ${TONES[key.state]}`}>{key.state}</span>
              <small>
                {adviceOn(
                  key,
                  journal.masterKeys.some(({ id, objects }) => id === key.id && objects > 0),
                )}
              </small>
            </div>
            <span class="muted">
              {counted(key.files, "file")}
              {key.uploads > 0 && `, ${counted(key.uploads, "upload")}`}
            </span>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** It stays mounted while another view is shown, so that a long job goes on and its findings are not lost. */
export function StorageView({ place }: ViewProps) {
  const shown = place.view === "storage";
  const { client } = useSession();
  const status = useLoaded<Totals>(async (signal) => (shown ? client.status({ signal }) : undefined), [shown]);
  return (
    <div class="view stack" hidden={!shown}>
      <div class="view-head">
        <h1>Storage</h1>
      </div>
      <WhenLoaded loaded={status} what="the status">
        {(totals) => (
          <>
            <Figures totals={totals} />
            <BackupState journal={totals.journal} />
            <MasterKeys status={totals} />
          </>
        )}
      </WhenLoaded>
      <section class="card" hidden={!status.value && !status.error}>
        <h2 class="card-head">Upkeep</h2>
        <ul class="rows">
          {JOBS.map((job) => (
            <JobRow key={job.name} job={job} onEnd={status.reload} />
          ))}
        </ul>
      </section>
    </div>
  );
}
