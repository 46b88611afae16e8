/** The pages' files, by name. scripts/build-page.js makes the module from src/web; `version` is a hash of `text`. */
export const ASSETS: Record<string, { text: string; version: string }>;
