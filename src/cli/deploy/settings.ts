// `--set NAME=VALUE`, which `deploy` and `serve` share.
import { InvalidArgumentError, Option } from "commander";
import type { SeekvaultBindings } from "../../settings.ts";
import { NEW_SECRETS } from "../new-secrets.ts";
import { UsageError } from "../report.ts";

export type Settings = Record<string, string>;

/** What the Worker must be told of the paid plan. A local server has no such limits, and is told the same. */
export const PAID_SETTINGS = {
  MAX_DATABASE_BYTES: "10000000000",
  MAX_DATABASE_CALLS: "1000",
};

/** A secret is never an argument, and `LOCAL_OPEN` must never reach a deployed Worker. */
const NOT_BY_FLAG = ["BUCKET", "DB", "LOCAL_OPEN", ...Object.keys(NEW_SECRETS)];

function parseSetting(text: string, earlier: Settings = {}): Settings {
  const [, name, value] = /^(\w+)=([^'\r\n]*)$/.exec(text) ?? [];
  if (name === undefined || value === undefined)
    throw new InvalidArgumentError("Give NAME=VALUE, such as KEEP_DAYS=7.");
  return { ...earlier, [name]: value.trim() };
}

export function settingsOption(): Option {
  const help = "change a setting, and keep it; an empty value gives the default (repeatable)";
  return new Option("--set <name=value>", help).argParser(parseSetting);
}

/** Lets the Worker's own code judge the values. The names that it asks for on the way are the settings there are. */
export async function checkSettings(given: Settings | undefined): Promise<void> {
  if (!given) return;
  const { readSettings } = await import("../../settings.ts");
  const required = {
    BUCKET: {},
    DB: {},
    MASTER_KEYS: NEW_SECRETS.MASTER_KEYS(),
    ADMIN_TOKEN: NEW_SECRETS.ADMIN_TOKEN(),
  };
  const asked = new Set<string>();
  const bindings = new Proxy({ ...given, ...required } as SeekvaultBindings, {
    get(values, name) {
      asked.add(String(name));
      return Reflect.get(values, name);
    },
  });
  await readSettings(bindings).catch((cause) => Promise.reject(new UsageError(cause.message, { cause })));
  const names = [...asked].filter((name) => !NOT_BY_FLAG.includes(name));
  const stray = Object.keys(given).find((name) => !names.includes(name));
  if (stray) throw new UsageError(`--set cannot change ${stray}; give one of ${names.sort().join(", ")}`);
}
