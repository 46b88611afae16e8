/** The page's files. scripts/build-page.js makes the module from src/web; `version` is a hash of `text`. */
export const ASSETS: Record<"page.js" | "style.css" | "icon.svg", { text: string; version: string }>;
