import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { formatBytes } from "../../client/units.ts";
import { Button } from "../ui/button.tsx";
import { WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import type { Source } from "./source.ts";
import { encodingOf, PAGE_BYTES, readPage } from "./text-page.ts";

const FOLLOW_EVERY_MS = 1000;

export function TextPreview({ source, onGrown }: { source: Source; onGrown?(): void }) {
  const [position, setPosition] = useState(0);
  const [following, setFollowing] = useState(false);
  const [polledSize, setPolledSize] = useState(0);
  const size = Math.max(source.size, polledSize);
  const lastPosition = Math.max(0, size - PAGE_BYTES);
  const wanted = following ? lastPosition : position;

  /** A file that gets a passphrase while it is shown has another source from then on. */
  const latest = useRef(source);
  latest.current = source;
  const encoding = useRef<string | undefined>(undefined);
  const page = useLoaded(
    async (signal) => {
      const bytes = await latest.current.open(signal);
      encoding.current ??= await encodingOf(bytes, source.type);
      return readPage(bytes, wanted, encoding.current);
    },
    [wanted, size],
  );

  // The next look waits for the page that the last one called for, so a slow line still gets to show it.
  useEffect(() => {
    if (!following) return;
    const stopped = new AbortController();
    let timer = setTimeout(look, FOLLOW_EVERY_MS);
    async function look(): Promise<void> {
      const now = document.hidden ? size : await latest.current.latestSize?.(stopped.signal).catch(() => undefined);
      if (stopped.signal.aborted) return;
      // Loading the page again either works or shows why not.
      if (now === undefined || page.error) page.reload();
      else if (now > size) {
        setPolledSize(now);
        onGrown?.();
      } else timer = setTimeout(look, FOLLOW_EVERY_MS);
    }
    return () => {
      stopped.abort();
      clearTimeout(timer);
    };
  }, [following, page.value, page.error]);

  const scroller = useRef<HTMLPreElement>(null);
  /** Whether the reader is at the end, and so wants to stay there as lines come. */
  const atEnd = useRef(true);
  useLayoutEffect(() => {
    if (following && atEnd.current) scroller.current?.scrollTo(0, scroller.current.scrollHeight);
  }, [page.value, following]);

  function seek(to: number): void {
    setFollowing(false);
    setPosition(Math.max(0, to));
    scroller.current?.scrollTo(0, 0);
  }
  function toggleFollowing(): void {
    atEnd.current = true;
    setPosition(wanted);
    setFollowing(!following);
  }

  return (
    <div class="text">
      <WhenLoaded loaded={page} what="the text">
        {({ text }) => (
          <pre
            ref={scroller}
            // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must be able to
            tabIndex={0}
            onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
              atEnd.current = scrollHeight - scrollTop - clientHeight < 8;
            }}
          >
            {size === 0 ? <span class="muted">This file is empty.</span> : text}
          </pre>
        )}
      </WhenLoaded>
      <div class="text-bar">
        {size > PAGE_BYTES && (
          <>
            <Button
              icon="previous"
              label="Earlier text"
              disabled={wanted === 0}
              onClick={() => seek(wanted - PAGE_BYTES)}
            />
            <input
              type="range"
              aria-label="Position in the file"
              aria-valuetext={formatBytes(wanted)}
              max={lastPosition}
              value={wanted}
              onChange={(event) => seek(event.currentTarget.valueAsNumber)}
            />
            <Button
              icon="next"
              label="Later text"
              disabled={wanted >= lastPosition || page.value?.end === size}
              onClick={() => seek(wanted + PAGE_BYTES)}
            />
          </>
        )}
        <small>
          {size > PAGE_BYTES ? `${formatBytes(page.value?.end ?? 0)} of ${formatBytes(size)}` : formatBytes(size)}
        </small>
        {source.latestSize && (
          <Button icon={following ? "pause" : "play"} pressed={following} onClick={toggleFollowing}>
            Follow
          </Button>
        )}
      </div>
    </div>
  );
}
