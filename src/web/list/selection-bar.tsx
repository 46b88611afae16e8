import { Button } from "../ui/button.tsx";
import { type Command, perform, showMenu } from "../ui/menu.tsx";

/** It lies over the list's head while something is selected. */
export function SelectionBar({
  summary,
  commands,
  onClear,
}: {
  summary: string;
  commands: Command[];
  onClear(): void;
}) {
  const prominent = commands.filter((command) => command.prominent);
  return (
    <div class="selection-bar">
      <Button icon="close" label="Clear the selection" onClick={onClear} />
      <span class="clip" role="status">
        {summary}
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
