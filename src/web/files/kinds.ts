export type Kind = "video" | "audio" | "image" | "pdf" | "text" | "code" | "archive" | "sealed" | "other";

const PATTERNS: [Kind, RegExp][] = [
  ["sealed", /^application\/vnd\.seekvault\.sealed$/],
  ["video", /^video\//],
  ["audio", /^audio\//],
  // An SVG in an <img> runs no script.
  ["image", /^image\//],
  ["pdf", /^application\/pdf$/],
  ["code", /[/+](json|xml|yaml)$|\/(x-)?(html|css|javascript|ndjson|toml|sql|sh|shellscript|yaml)$/],
  ["text", /^text\/|\/(x-)?subrip$/],
  ["archive", /\/(x-)?(zip|gzip|tar|zstd|xz|bzip2|7z-compressed|vnd\.rar)$/],
];

/** Source code mostly has no registered type, or shares its extension with something else, as `.rs` does. */
const CODE_EXTENSIONS =
  "asm astro bash bat c cc cfg cjs clj cmake cmd conf cpp cs cts cxx dart diff el env erl ex exs fish fs go gradle graphql " +
  "groovy h hcl hh hpp hs ini ipynb java jl js jsonc jsonl jsx kt kts less lisp lock lua m mjs mk ml mm nim nix patch php " +
  "pl properties proto ps1 py r rb rs sass scala scss sh sql svelte swift tcl tex tf toml tsx vb vim vue yaml yml zig zsh";
const CODE_NAME = new RegExp(
  `\\.(${CODE_EXTENSIONS.replaceAll(" ", "|")})$|(^|/)((docker|make|gem|rake|just)file|\\.\\w*(rc|ignore|config|attributes))$`,
  "i",
);
const TEXT_NAME = /\.(srt|vtt|log|nfo|rst|adoc)$|(^|\/)(readme|licen[cs]e|copying|changelog|authors|notice|todo)$/i;
/** `.ts` and `.mts` are TypeScript or MPEG video, which comes in packets of 188 or 192 bytes. */
const isTypeScript = (name: string, size: number) => /\.m?ts$/i.test(name) && size % 188 !== 0 && size % 192 !== 0;

export function kindOf({ type, name = "", size = 0 }: { type: string; name?: string; size?: number }): Kind {
  const essence = type.replace(/\s*;.*/, "").toLowerCase();
  const kind = PATTERNS.find(([, pattern]) => pattern.test(essence))?.[0] ?? "other";
  if (kind === "sealed") return kind;
  if (isTypeScript(name, size)) return "code";
  if (kind !== "other" && kind !== "text") return kind;
  return CODE_NAME.test(name) ? "code" : TEXT_NAME.test(name) ? "text" : kind;
}
