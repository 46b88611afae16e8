/** What wrangler has no command to show. These calls only read, and use wrangler's own login. */
import * as z from "zod";
import { proxiedFetch } from "../remote/proxy.ts";
import type { WranglerCli } from "./wrangler-cli.ts";

const CREDENTIALS = z.union([z.object({ token: z.string() }), z.object({ key: z.string(), email: z.string() })]);

export type AccountReader = <Result>(shape: z.ZodType<Result>, path: string) => Promise<Result>;

function apiRoot(): string {
  const { CLOUDFLARE_API_BASE_URL, CLOUDFLARE_COMPLIANCE_REGION } = process.env;
  const host = CLOUDFLARE_COMPLIANCE_REGION === "fedramp_high" ? "api.fed.cloudflare.com" : "api.cloudflare.com";
  return CLOUDFLARE_API_BASE_URL || `https://${host}/client/v4`;
}

async function headersOf(wrangler: WranglerCli): Promise<Record<string, string>> {
  const login = await wrangler.json(CREDENTIALS, "auth", "token", "--json");
  if ("token" in login) return { Authorization: `Bearer ${login.token}` };
  return { "X-Auth-Key": login.key, "X-Auth-Email": login.email };
}

/** Gives a function that reads a path below the account. An answer of any other shape is an error. */
export function accountReader(wrangler: WranglerCli, account: string): AccountReader {
  let headers: Promise<Record<string, string>> | undefined;
  const send = proxiedFetch(apiRoot()) ?? fetch;
  return async (shape, path) => {
    headers ??= headersOf(wrangler);
    const request = { headers: await headers, redirect: "error", signal: AbortSignal.timeout(30_000) } as const;
    const response = await send(`${apiRoot()}/accounts/${account}/${path}`, request).catch(() => undefined);
    const body = await response?.json().catch(() => undefined);
    const result = shape.safeParse(body?.result);
    if (response?.ok && result.success) return result.data;
    const why = body?.errors?.[0]?.message ?? (response ? `an answer with status ${response.status}` : "no answer");
    throw new Error(`cannot read ${path} from Cloudflare (${why}), so the Worker was not changed; run this again`);
  };
}
