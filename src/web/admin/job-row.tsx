import { useState } from "preact/hooks";
import type { FileFault } from "../../client/index.ts";
import { fileHref } from "../place.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Emblem, Icon } from "../ui/icon.tsx";
import { ErrorNotice } from "../ui/states.tsx";
import { useLifetime } from "../ui/use-loaded.ts";
import { shownName } from "../ui/wording.ts";
import type { Job, Report } from "./jobs.ts";

const FAULTS_SHOWN = 100;

function Faults({ faults }: { faults: FileFault[] }) {
  return (
    <ul class="rows boxed">
      {faults.slice(0, FAULTS_SHOWN).map(({ fileId, name, detail }, index) => (
        <li key={fileId ?? `upload ${index}`}>
          <div class="grow">
            {fileId === null ? "An open upload" : <a href={fileHref(fileId)}>{shownName(name ?? "")}</a>}
            <small>{detail}</small>
          </div>
        </li>
      ))}
      {faults.length > FAULTS_SHOWN && (
        <li class="muted">and {(faults.length - FAULTS_SHOWN).toLocaleString()} more</li>
      )}
    </ul>
  );
}

export function JobRow({ job, onEnd }: { job: Job; onEnd(): void }) {
  const { connect } = useSession();
  const lifetime = useLifetime();
  const [running, setRunning] = useState<AbortController>();
  const [report, setReport] = useState<Report>();
  const [end, setEnd] = useState<{ finished: boolean; error?: unknown }>();

  async function run(): Promise<void> {
    const stop = new AbortController();
    const signal = AbortSignal.any([stop.signal, lifetime]);
    setRunning(stop);
    setReport(undefined);
    setEnd(undefined);
    try {
      for await (const latest of job.run(connect(), signal)) setReport(latest);
      setEnd({ finished: true });
    } catch (error) {
      setEnd({ finished: false, error: signal.aborted ? undefined : error });
    }
    setRunning(undefined);
    onEnd();
  }

  const { faults = [], warnings = [] } = report ?? {};
  const faulty = faults.length + warnings.length > 0;
  const tone = faulty ? "bad" : end?.finished ? "good" : "";
  return (
    <li class="job">
      <Emblem name={job.icon} />
      <div class="grow">
        <h3>{job.name}</h3>
        <small>{job.purpose}</small>
      </div>
      <Button label={running && `Stop ${job.name}`} onClick={running ? () => running.abort() : run}>
        {running ? "Stop" : job.name}
      </Button>
      {(running || end) && (
        <div class="outcome">
          {running && <progress aria-label={job.name} value={report?.share} />}
          <p class={`notice ${tone}`} role="status">
            {tone && <Icon name={faulty ? "alert" : "check"} />}
            {end ? (end.finished ? "Finished. " : "Stopped before the end. ") : "Working… "}
            {report?.text}
          </p>
          {end?.error !== undefined && <ErrorNotice error={end.error} />}
          {warnings.map((warning) => (
            <ErrorNotice key={warning} error={warning} />
          ))}
          {faults.length > 0 && <Faults faults={faults} />}
        </div>
      )}
    </li>
  );
}
