/**
 * An upload replaces a Worker's limits and placement, and switches workers.dev on, unless it says otherwise. So each
 * choice that the command line leaves open is read from the Worker itself, where the dashboard may have changed it.
 */
import * as z from "zod";
import type { Binding } from "./account.ts";
import type { AccountReader } from "./cloudflare-api.ts";
import { PAID_SETTINGS, type Settings } from "./settings.ts";

/** Where D1 and R2 can keep their data, each with a cloud region there that a Worker can be placed near. */
export const LOCATIONS = {
  wnam: "aws:us-west-1",
  enam: "aws:us-east-1",
  weur: "aws:eu-central-1",
  eeur: "gcp:europe-central2",
  apac: "aws:ap-southeast-1",
  oc: "aws:ap-southeast-2",
};

export type Location = keyof typeof LOCATIONS;
export type Plan = "free" | "paid";

/** The command line. What it leaves out stays as it is. */
export interface Target {
  name: string;
  plan?: Plan;
  domain?: string;
  workersDev?: boolean;
  location?: Location;
  /** `storage`, `user`, `smart`, or a cloud region. */
  place?: string;
  set?: Settings;
}

const PLACE = z
  .object({ region: z.string() })
  .or(z.object({ host: z.string() }))
  .or(z.object({ hostname: z.string() }));
const WORKER = z.object({
  limits: z.object({ cpu_ms: z.number().optional(), subrequests: z.number().optional() }).nullish(),
  placement: z.looseObject({ mode: z.string().optional(), target: z.array(z.unknown()).optional() }).nullish(),
  logpush: z.boolean().nullish(),
  tail_consumers: z.array(z.object({ service: z.string() })).nullish(),
});
const DOMAINS = z.array(z.object({ hostname: z.string(), service: z.string() }));

type Placement = { mode: "smart" } | z.infer<typeof PLACE>;

/** The most CPU time that Cloudflare allows, and calls enough to read the largest file in one request. */
const PAID_LIMITS = { cpu_ms: 300_000, subrequests: 1_000_000 };

/** The API may give a placement's region as a number of its own, so the Worker keeps the name in this variable. */
const REGION_VARIABLE = "PLACED_NEAR";

/** What a Worker has now. */
export interface Earlier extends z.infer<typeof WORKER> {
  bindings: Binding[];
  workersDev: boolean;
  domains: string[];
}

export interface Choices {
  plan: Plan;
  domains: string[];
  /** For wrangler's configuration. */
  config: Record<string, unknown>;
  vars: Settings;
  /** Settings that the Worker holds as secrets, and that a variable of the same name would clash with. */
  secrets: Settings;
}

export async function earlierChoices(read: AccountReader, name: string, bindings: Binding[]): Promise<Earlier> {
  const worker = await read(WORKER, `workers/scripts/${name}/settings`);
  const { enabled } = await read(z.object({ enabled: z.boolean() }), `workers/scripts/${name}/subdomain`);
  const domains = await read(DOMAINS, `workers/domains?service=${name}`);
  return { ...worker, bindings, workersDev: enabled, domains: domains.map(({ hostname }) => hostname) };
}

/** With no terminal to ask on, wrangler would take the domain away from the other Worker. */
export async function requireFreeDomain(read: AccountReader, name: string, domain: string): Promise<void> {
  const other = (await read(DOMAINS, `workers/domains?hostname=${domain}`)).find(({ service }) => service !== name);
  if (other) throw new Error(`${domain} belongs to the Worker "${other.service}"; nothing was changed`);
}

export async function bucketLocation(read: AccountReader, name: string): Promise<Location> {
  const location = z
    .string()
    .toLowerCase()
    .pipe(z.enum(Object.keys(LOCATIONS) as Location[]));
  return (await read(z.object({ location }), `r2/buckets/${name}`)).location;
}

function placementOf({ place, location }: Target, earlier: Earlier | undefined): Placement | undefined {
  if (place === "user") return undefined;
  if (place === "smart") return { mode: "smart" };
  if (place === "storage") return location && { region: LOCATIONS[location] };
  if (place !== undefined) return { region: place };

  const { mode = "off", target = [], ...named } = earlier?.placement ?? {};
  if (mode === "smart") return { mode };
  const noted = earlier?.bindings.find(({ name }) => name === REGION_VARIABLE)?.text;
  const kept = PLACE.safeParse(named).data ?? PLACE.safeParse(target[0]).data;
  if (kept || mode === "off") return kept;
  if (noted) return { region: noted };
  throw new Error("cannot tell where the Worker is placed, so nothing was changed; say where with --place");
}

export function choose(target: Target, earlier?: Earlier): Choices {
  const kept = earlier?.limits?.cpu_ms || earlier?.limits?.subrequests ? earlier.limits : undefined;
  // The free plan refuses a Worker that has any.
  const limits = target.plan ? { free: undefined, paid: PAID_LIMITS }[target.plan] : kept;
  const domains = [...new Set([...(target.domain ? [target.domain] : []), ...(earlier?.domains ?? [])])];
  const placement = placementOf(target, earlier);

  const bound = (name: string) => earlier?.bindings.find((binding) => binding.name === name);
  const planChanges = earlier !== undefined && Boolean(limits) !== Boolean(kept);
  // An empty value gives the default, which suits the free plan.
  const implied = Object.entries(PAID_SETTINGS)
    .filter(([name]) => (bound(name) ? planChanges : limits))
    .map(([name, value]) => [name, limits ? value : ""]);
  const noted = placement && "region" in placement ? placement.region : bound(REGION_VARIABLE) && "";
  const settings = Object.entries<string>({ ...Object.fromEntries(implied), ...target.set });
  if (noted !== undefined) settings.push([REGION_VARIABLE, noted]);
  const isSecret = (name: string) => bound(name)?.type === "secret_text";

  return {
    plan: limits ? "paid" : "free",
    domains,
    config: {
      limits,
      placement,
      workers_dev: target.workersDev ?? earlier?.workersDev ?? target.domain === undefined,
      // A list replaces all the Worker's domains, and no list leaves them alone.
      routes: target.domain && domains.map((pattern) => ({ pattern, custom_domain: true })),
      logpush: earlier?.logpush ?? undefined,
      tail_consumers: earlier?.tail_consumers ?? undefined,
    },
    vars: Object.fromEntries(settings.filter(([name]) => !isSecret(name))),
    secrets: Object.fromEntries(settings.filter(([name]) => isSecret(name))),
  };
}
