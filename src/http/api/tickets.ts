/** What the tickets for files and for zips have in common. */
import type { Context } from "hono";
import { serialize } from "hono/utils/cookie";
import type { TicketTerms } from "../../store/access/link-tickets.ts";
import { originOf } from "../address.ts";
import { TICKET_COOKIE } from "../auth.ts";
import { always, header } from "../operation.ts";
import type { Call } from "../route.ts";

export const SET_TICKET = { "Set-Cookie": always(header("The ticket's secret.")) };

export function ticketTerms({ caller, settings }: Pick<Call, "caller" | "settings">, lifeMs: number): TicketTerms {
  return {
    expiresAt: Math.min(Date.now() + lifeMs, caller.expiresAt ?? Number.POSITIVE_INFINITY),
    // So that replacing ADMIN_TOKEN ends the tickets it issued.
    binding: settings.adminToken,
  };
}

/** Without `maxAge` the browser keeps it until it is closed. */
export function ticketCookie(c: Context, path: string, secret: string, maxAge?: number): HeadersInit {
  const secure = originOf(c).startsWith("https:");
  return {
    "Set-Cookie": serialize(TICKET_COOKIE, secret, { path, maxAge, httpOnly: true, sameSite: "Strict", secure }),
  };
}
