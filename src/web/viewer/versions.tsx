import { useEffect, useRef } from "preact/hooks";
import type { FileInfo, VersionInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { Button } from "../ui/button.tsx";
import { formatMoment } from "../ui/wording.ts";

interface Props {
  file: FileInfo;
  versions: VersionInfo[];
  /** Undefined for the current content. */
  shown: VersionInfo | undefined;
  onShow(version: VersionInfo | undefined): void;
}

export function VersionList({ file, versions, shown, onShow }: Props) {
  const row = (version: VersionInfo | undefined) => (
    <li key={version?.version ?? 0}>
      <button type="button" aria-pressed={version?.version === shown?.version} onClick={() => onShow(version)}>
        <span class="grow">
          {version ? `Version ${version.version}` : "Current"}{" "}
          <small>{formatMoment((version ?? file).modifiedAt)}</small>
        </span>{" "}
        <small>{formatBytes((version ?? file).size)}</small>
      </button>
    </li>
  );
  return (
    <section class="versions">
      <h3>Versions</h3>
      <ul>{[undefined, ...versions].map(row)}</ul>
    </section>
  );
}

interface BarProps {
  version: VersionInfo;
  onSave(): unknown;
  onRestore: (() => unknown) | undefined;
}

/** Above the preview of an earlier version. */
export function VersionBar({ version, onSave, onRestore }: BarProps) {
  // On a phone the list of versions is a screen below the preview.
  const bar = useRef<HTMLDivElement>(null);
  useEffect(() => void bar.current?.scrollIntoView({ block: "nearest" }), [version]);
  return (
    <div class="version-bar" ref={bar}>
      <p class="grow" role="status">
        This is version {version.version}, replaced {formatMoment(version.replacedAt)}.
      </p>
      <Button icon="download" label="Download this version" onClick={onSave} />
      {onRestore && (
        <Button kind="primary" icon="restore" onClick={onRestore}>
          Restore
        </Button>
      )}
    </div>
  );
}
