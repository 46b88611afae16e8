export type Kind = "video" | "audio" | "image" | "pdf" | "text" | "other";

const PATTERNS: [Kind, RegExp][] = [
  ["video", /^video\//],
  ["audio", /^audio\//],
  // An SVG in an <img> runs no script.
  ["image", /^image\//],
  ["pdf", /^application\/pdf$/],
  ["text", /^text\/|[/+](json|xml|yaml)$|\/(x-)?(javascript|ndjson|toml|sql|sh|shellscript|subrip|yaml)$/],
];

export function kindOf({ type }: { type: string }): Kind {
  const essence = type.replace(/\s*;.*/, "").toLowerCase();
  return PATTERNS.find(([, pattern]) => pattern.test(essence))?.[0] ?? "other";
}
