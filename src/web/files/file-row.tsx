import { useMemo } from "preact/hooks";
import type { FileInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { fileHref } from "../place.ts";
import { Button } from "../ui/button.tsx";
import { Emblem, Icon } from "../ui/icon.tsx";
import { formatDay, formatMoment, shownName } from "../ui/wording.ts";
import type { FileActions } from "./actions.tsx";
import { kindOf } from "./kinds.ts";

interface Props {
  file: FileInfo;
  index: number;
  /** -1 while more may come. */
  total: number;
  actions: FileActions;
  selected: boolean;
  /** Absent when there is nothing to do with a selection. */
  onSelect: ((index: number, fileId: number, extend: boolean) => void) | undefined;
}

/** Scrolling renders the list many times a second, and changes no row that is already in it. */
export function FileRow(props: Props) {
  return useMemo(() => draw(props), Object.values(props));
}

function draw({ file, index, total, actions, selected, onSelect }: Props) {
  const name = shownName(file.name);
  const kind = kindOf(file);
  return (
    <li
      class={selected ? "file selected" : "file"}
      style={{ "--index": index }}
      aria-posinset={index + 1}
      aria-setsize={total}
    >
      {onSelect && (
        <label class="pick">
          <input
            type="checkbox"
            aria-label={`Select ${name}`}
            checked={selected}
            onClick={(event) => onSelect(index, file.fileId, event.shiftKey)}
          />
        </label>
      )}
      <Emblem name={kind} />
      <span class="name">
        <a class="clip" href={fileHref(file.fileId)} title={name}>
          <bdi>{name}</bdi>
        </a>
        {file.protected && (
          <span class="locked" role="img" aria-label="Protected" title="Protected">
            <Icon name="lock" />
          </span>
        )}
      </span>
      <span class="size">{formatBytes(file.size)}</span>
      <time class="date" dateTime={file.updatedAt} title={formatMoment(file.updatedAt)}>
        {formatDay(file.updatedAt)}
      </time>
      <span class="tools">
        {actions.allowed
          .filter(({ label }) => label !== "Passphrase")
          .map((action) => (
            <Button
              key={action.label}
              icon={action.icon}
              label={`${action.label} ${name}`}
              onClick={() => actions.begin(action, file)}
            />
          ))}
      </span>
    </li>
  );
}
