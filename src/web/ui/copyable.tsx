import { useEffect, useRef, useState } from "preact/hooks";
import { Button } from "./button.tsx";

/** Text with a button that copies it. `what` names it for a screen reader. */
export function Copyable({ text, what, focus }: { text: string; what: string; focus?: boolean }) {
  const box = useRef<HTMLDivElement>(null);
  const [outcome, setOutcome] = useState<"Copied" | "Selected">();
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(undefined), 2000);
    return () => clearTimeout(timer);
  }, [outcome]);
  useEffect(() => {
    if (focus) box.current?.querySelector("button")?.focus();
  }, [text]);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome("Copied");
    } catch {
      // A page on plain HTTP has no clipboard, but the user's own keys work.
      const code = box.current?.querySelector("code");
      if (code) getSelection()?.selectAllChildren(code);
      setOutcome("Selected");
    }
  }

  return (
    <div class="copyable" ref={box}>
      <code>{text}</code>
      <Button icon={outcome ? "check" : "copy"} label={`${outcome ?? "Copy"} ${what}`} onClick={copy}>
        {outcome ?? "Copy"}
      </Button>
    </div>
  );
}
