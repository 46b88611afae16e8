// biome-ignore-all lint/a11y/useMediaCaption: these are the user's own files, and have captions only if some lie beside them
import { kindOf } from "../files/kinds.ts";
import { Blank } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { shownName } from "../ui/wording.ts";
import type { Source } from "./source.ts";
import { labelOf, trackUrlOf } from "./subtitles.ts";

export interface PlayerOptions {
  /** `.vtt` or `.srt` files, for a video. The first is shown. */
  subtitles?: Source[];
  autoplay?: boolean;
  onEnded?(): void;
}

/** All tracks appear at once. A browser that meets another before the default one may show both. */
function Tracks({ videoName, subtitles }: { videoName: string; subtitles: Source[] }) {
  const { value: tracks = [] } = useLoaded(
    async (signal) => {
      const load = async (one: Source) => ({ label: labelOf(videoName, one.name), url: await trackUrlOf(one, signal) });
      // Subtitles that cannot be read are no reason to stop the film.
      const results = await Promise.allSettled(subtitles.map(load));
      return results.flatMap((result) => (result.status === "fulfilled" ? [result.value] : []));
    },
    [subtitles.map(({ name }) => name).join("/")],
  );
  return tracks.map(({ label, url }, index) => {
    const language = /^[a-z]{2,3}(-\w+)?$/i.test(label) ? label : undefined;
    return (
      <track key={url} kind="subtitles" src={url} label={shownName(label)} srclang={language} default={index === 0} />
    );
  });
}

interface Props extends PlayerOptions {
  source: Source;
  src: string;
  onError(): void;
}

/** The browser's own element for a file, which fetches the ranges that it wants. */
export function Player({ source, src, subtitles = [], autoplay, onEnded, onError }: Props) {
  const name = shownName(source.name);
  const media = { src, "aria-label": name, controls: true, preload: "metadata", autoplay, onEnded } as const;
  switch (kindOf(source)) {
    case "video":
      return (
        <video {...media} playsInline onError={({ target, currentTarget }) => target === currentTarget && onError()}>
          <Tracks videoName={source.name} subtitles={subtitles} />
        </video>
      );
    case "audio":
      return (
        <Blank icon="audio" title={name}>
          <audio {...media} onError={onError} />
        </Blank>
      );
    case "image":
      return <img src={src} alt={name} draggable={false} onError={onError} />;
    default:
      return <iframe src={src} title={name} />;
  }
}
