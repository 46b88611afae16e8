import type { ComponentChildren } from "preact";
import type { FileInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { labelOf } from "../files/entries.ts";
import { Whereabouts } from "../files/entry-cells.tsx";
import { kindOf } from "../files/kinds.ts";
import { Button } from "../ui/button.tsx";
import { type Command, perform } from "../ui/menu.tsx";
import { formatMoment } from "../ui/wording.ts";

/** A longer name may not fit in the title on a phone. */
const TITLE_LENGTH = 40;

export function Details({
  file,
  commands,
  children,
}: {
  file: FileInfo;
  commands: Command[];
  children: ComponentChildren;
}) {
  const name = labelOf(file);
  const facts = {
    ...(name.length > TITLE_LENGTH && { Name: name }),
    Folder: <Whereabouts path={file.path} />,
    Size: `${formatBytes(file.size)}${file.size >= 1024 ? ` (${file.size.toLocaleString()} bytes)` : ""}`,
    Type: file.type,
    Modified: formatMoment(file.modifiedAt),
    Added: formatMoment(file.createdAt),
    Encryption:
      kindOf(file) === "sealed" ? "End to end" : file.protected ? "Master key and a secret of its own" : "Master key",
    "File id": file.fileId,
  };
  return (
    <div class="details">
      <div class="buttons">
        {commands.map((command, index) => (
          <Button
            key={command.label}
            kind={index === 0 ? "primary" : command.destructive ? "caution" : undefined}
            icon={command.icon}
            onClick={() => perform(command)}
          >
            {command.label}
          </Button>
        ))}
      </div>
      {children}
      <dl>
        {Object.entries(facts).map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
