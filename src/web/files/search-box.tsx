import { useEffect, useRef, useState } from "preact/hooks";
import { Icon } from "../ui/icon.tsx";
import { useWindowEvent } from "../ui/use-window-event.ts";
import type { Listing } from "./listing.ts";

const TYPING_PAUSE_MS = 150;

export function SearchBox({ listing }: { listing: Listing }) {
  const input = useRef<HTMLInputElement>(null);
  const [text, setText] = useState(listing.query);
  useEffect(() => {
    const timer = setTimeout(() => text.trim() === listing.query || listing.search(text.trim()), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);

  useWindowEvent("keydown", (event) => {
    if (event.key !== "/" || event.target === input.current || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    input.current?.focus();
  });

  return (
    <div class="search">
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label="Search by name"
        aria-keyshortcuts="/"
        placeholder="Search by name"
        maxLength={1024}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <kbd>/</kbd>
    </div>
  );
}
