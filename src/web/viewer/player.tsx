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

function Track({ source, label, shown }: { source: Source; label: string; shown: boolean }) {
  // Subtitles that cannot be read are no reason to stop the film.
  const { value: url } = useLoaded((signal) => trackUrlOf(source, signal), []);
  const language = /^[a-z]{2,3}(-\w+)?$/i.test(label) ? label : undefined;
  return url ? <track kind="subtitles" src={url} label={shownName(label)} srclang={language} default={shown} /> : null;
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
          {subtitles.map((one, index) => (
            <Track key={one.name} source={one} label={labelOf(source.name, one.name)} shown={index === 0} />
          ))}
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
