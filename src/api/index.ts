export type * from "./access.ts";
export type * from "./errors.ts";
export type * from "./files.ts";
export type * from "./journal.ts";
export type * from "./links.ts";
export type * from "./tree.ts";
export type * from "./upkeep.ts";
