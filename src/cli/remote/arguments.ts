import { type Command, InvalidArgumentError, Option } from "commander";
import type { FileRef } from "../../client/index.ts";

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800, y: 31_536_000 };

/** A verb with what every verb has: `--json`, and help that ends in notes and examples. */
export function addVerb(parent: Command, name: string, description: string, help: string): Command {
  return parent.command(name).description(description).option("--json", "print JSON").addHelpText("after", help);
}

function parseFileId(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("A file's id is a number, which `seekvault ls` shows.");
}

export function parseFileIds(text: string, earlier: number[] = []): number[] {
  return earlier.includes(parseFileId(text)) ? earlier : [...earlier, parseFileId(text)];
}

export function parsePath(text: string): string {
  if (text !== "") return text;
  throw new InvalidArgumentError("Give a path; the top folder is /.");
}

/** Digits alone are an id. With a slash before them they are a path. */
export function parseFileRef(text: string): FileRef {
  return /^\d{1,15}$/.test(text) ? Number(text) : parsePath(text);
}

/** For an argument or option that may be given many times. */
export function each<Value>(parse: (text: string) => Value): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

export function countUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1${most === Infinity ? " up" : ` to ${most}`}.`);
  };
}

export function versionOption(): Option {
  return new Option("--version <n>", "an earlier version, as `versions` numbers them").argParser(countUpTo(Infinity));
}

/** In seconds, which is also the unit of a bare number. */
function parseDuration(text: string): number {
  const [, amount, unit = "s"] = /^(\d+(?:\.\d+)?)([smhdwy])?$/.exec(text) ?? [];
  const seconds = Number(amount) * SECONDS[unit as keyof typeof SECONDS];
  if (seconds > 0) return seconds;
  throw new InvalidArgumentError("Give a time such as 90s, 15m, 12h, 7d, 2w or 1y.");
}

export function parseLifetime(text: string): number {
  return Math.ceil(parseDuration(text));
}

export function parseInterval(text: string): number {
  const seconds = parseDuration(text);
  if (seconds <= SECONDS.d) return seconds;
  throw new InvalidArgumentError("Give at most 1d.");
}

/** In bytes. `K` and `KiB` are 1,024, and `KB` is 1,000. */
export function parseSize(text: string): number {
  const [, amount, prefix = "", ending = ""] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(ib|b)?|b)?$/i.exec(text) ?? [];
  const power = prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.floor(Number(amount) * (ending.toLowerCase() === "b" ? 1000 : 1024) ** power);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new InvalidArgumentError("Give a size such as 500000, 100MB or 2GiB.");
}
