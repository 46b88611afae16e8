import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { type ClientOptions, type Identity, type Scope, SeekvaultClient } from "../client/index.ts";
import { Kept, type Lifetime } from "./kept.ts";

export interface Session {
  /** The path that the server is mounted under. */
  root: string;
  identity: Identity;
  /** Gives up soon, since someone is watching. */
  client: SeekvaultClient;
  /** Another client with the same token, for long work. */
  connect(options?: Partial<ClientOptions>): SeekvaultClient;
  may(scope: Scope): boolean;
}

export const SessionContext = createContext<Session>(undefined as never);
export const useSession = () => useContext(SessionContext);

/** `onRefused` is called if the token stops working later. */
export async function openSession(root: string, token: string | undefined, onRefused: () => void): Promise<Session> {
  const connect: Session["connect"] = (options) => new SeekvaultClient({ url: root || "/", token, ...options });
  const identity = await connect({ retries: 1 }).whoami();
  const client = connect({
    retries: 2,
    async fetch(url, init) {
      const response = await fetch(url, init);
      if (response.status === 401) onRefused();
      return response;
    },
  });
  return { root, identity, client, connect, may: (scope) => identity.scopes.includes(scope) };
}

const LIFETIMES: Lifetime[] = ["sessionStorage", "localStorage"];
const tokenStore = (root: string, lifetime: Lifetime) => new Kept<string>(lifetime, root, "session");

export function keptToken(root: string): string | undefined {
  return LIFETIMES.map((lifetime) => tokenStore(root, lifetime).get("token")).find(Boolean);
}

export function keepToken(root: string, token: string, lifetime: Lifetime): void {
  tokenStore(root, lifetime).set("token", token);
}

export function forgetToken(root: string): void {
  for (const lifetime of LIFETIMES) tokenStore(root, lifetime).delete("token");
}
