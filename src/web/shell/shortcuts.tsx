import { Dialog } from "../ui/dialog.tsx";
import { show } from "../ui/overlays.tsx";

const SHORTCUTS: Record<string, string[]> = {
  "Move among files": ["↑", "↓", "Home", "End"],
  "Select a run": ["Shift+↑", "Shift+↓"],
  "Move without selecting": ["Ctrl+↑", "Ctrl+↓"],
  "Select one more, or all": ["Space", "Ctrl+A"],
  "Go to a name": ["a…z"],
  Open: ["Enter"],
  "Go up a folder": ["Backspace"],
  Search: ["/"],
  Rename: ["F2"],
  "Move to the trash": ["Delete"],
  "Cut, copy and paste": ["Ctrl+X", "Ctrl+C", "Ctrl+V"],
  Undo: ["Ctrl+Z"],
  "New folder, and upload": ["Alt+N", "Alt+U"],
  "All actions": ["Shift+F10"],
};

export function showShortcuts(): Promise<unknown> {
  const modifier = /Mac|iP/.test(navigator.userAgent) ? "⌘" : "Ctrl";
  return show((close) => (
    <Dialog title="Keyboard shortcuts" onClose={close}>
      <dl class="shortcuts">
        {Object.entries(SHORTCUTS).map(([meaning, keys]) => (
          <div key={meaning}>
            <dt>{meaning}</dt>
            <dd>
              {keys.map((key) => (
                <kbd key={key}>{key.replace("Ctrl", modifier)}</kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
    </Dialog>
  ));
}
