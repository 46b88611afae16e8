import { formatBytes } from "../../client/units.ts";
import { Button } from "../ui/button.tsx";
import { type Command, perform, showMenu } from "../ui/menu.tsx";

interface Props {
  count: number;
  /** NaN if that is not known, as for folders. */
  bytes: number;
  commands: Command[];
  onClear(): void;
}

/** It lies over the list's head while something is selected. */
export function SelectionBar({ count, bytes, commands, onClear }: Props) {
  const prominent = commands.filter((command) => command.prominent);
  return (
    <div class="selection-bar">
      <Button icon="close" label="Clear the selection" onClick={onClear} />
      <span class="clip" role="status">
        {count.toLocaleString()} selected
        {!Number.isNaN(bytes) && <span class="wide">, {formatBytes(bytes)}</span>}
      </span>
      {prominent.map((command) => (
        <Button
          key={command.label}
          kind={command.destructive ? "caution" : "quiet"}
          icon={command.icon}
          label={command.label}
          onClick={() => perform(command)}
        >
          <span class="wide">{command.label}</span>
        </Button>
      ))}
      {commands.length > prominent.length && (
        <Button icon="more" label="More actions" menu onClick={(event) => showMenu(commands, event)} />
      )}
    </div>
  );
}
