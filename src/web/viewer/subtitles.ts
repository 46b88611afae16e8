/** Subtitles that lie beside a video. */
import { type Source, urlInMemory } from "./source.ts";
import { bytesOf, decodeText, encodingOf } from "./text-page.ts";

/** Far more than any film's. */
const LARGEST_BYTES = 4 * 1024 * 1024;

export const stemOf = (name: string) => name.replace(/\.[^./]*$/, "");

/** For `film.mp4` that is `film.srt`, `film.en.vtt` or `film.mp4.srt`. */
export function isSubtitleOf(videoName: string, name: string): boolean {
  return /\.(srt|vtt)$/i.test(name) && name.startsWith(`${stemOf(videoName)}.`);
}

/** What tells one track from another: `de` for `film.de.srt`. */
export function labelOf(videoName: string, name: string): string {
  return stemOf(name).slice(stemOf(videoName).length + 1) || name;
}

/** Browsers take only WebVTT. SubRip lacks its first line, and writes its times with a comma. */
export function asWebVtt(text: string): string {
  if (text.startsWith("WEBVTT")) return text;
  const times = (line: string) =>
    line.replace(
      /(\d+):(\d\d:\d\d)[,.](\d{1,3})/g,
      (_, hours, rest, part) => `${hours}:${rest}.${part.padEnd(3, "0")}`,
    );
  return `WEBVTT\n\n${text.replace(/^.*-->.*$/gm, times).replace(/\{\\[^}\n]*\}/g, "")}`;
}

/** An address for a `<track>`, which lasts until `signal` aborts. */
export async function trackUrlOf(source: Source, signal: AbortSignal): Promise<string> {
  const bytes = await source.open(signal);
  const text = decodeText(await bytesOf(bytes, 0, LARGEST_BYTES), await encodingOf(bytes, source.type));
  return urlInMemory(new Blob([asWebVtt(text)], { type: "text/vtt" }), signal);
}
