import { useEffect, useRef, useState } from "preact/hooks";
import { isTyping } from "../list/use-list-keys.ts";
import { goTo, type Place, replacePlace } from "../place.ts";
import { Icon } from "../ui/icon.tsx";
import { useWindowEvent } from "../ui/use-window-event.ts";

const TYPING_PAUSE_MS = 150;

export function SearchBox({ place }: { place: Place }) {
  const input = useRef<HTMLInputElement>(null);
  const { search = "" } = place;
  const [text, setText] = useState(search);
  /** What this box last put in the URL. Anything else there came by Back or by a link. */
  const sent = useRef(search);
  useEffect(() => {
    if (search !== sent.current) setText(search);
    sent.current = search;
  }, [search]);
  useEffect(() => {
    if (text.trim() === sent.current) return;
    const timer = setTimeout(() => {
      // A search is one step for Back, however many letters it took.
      const move = sent.current ? replacePlace : goTo;
      sent.current = text.trim();
      move({ ...place, search: sent.current, fileId: undefined });
    }, TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);

  useWindowEvent("keydown", (event) => {
    if (event.key !== "/" || isTyping(event) || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    input.current?.focus();
    input.current?.select();
  });

  return (
    <div class="search">
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label="Search all folders"
        aria-keyshortcuts="/"
        placeholder="Search all folders"
        maxLength={1024}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <kbd>/</kbd>
    </div>
  );
}
