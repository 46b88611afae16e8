import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { filePath } from "../client/addresses.ts";
import { errorIn, hasCode, type SeekvaultError } from "../client/errors.ts";
import { type ClientOptions, type Identity, type Scope, SeekvaultClient } from "../client/index.ts";
import { Kept, type Lifetime } from "./kept.ts";

export interface Session {
  /** The path that the server is mounted under. */
  root: string;
  identity: Identity;
  /** Whose files are shown. */
  owner: string;
  /** The same, but only while the admin looks into another's tree. It goes into places and clients. */
  visited: string | undefined;
  /** The highest folder that the token sees. */
  home: string;
  /** Gives up soon, since someone is watching. */
  client: SeekvaultClient;
  /** Another client with the same token, for long work. */
  connect(options?: Partial<ClientOptions>): SeekvaultClient;
  /** A whole file in one request and one try, where the client would take three. */
  fetchFile(fileId: number, signal: AbortSignal): Promise<Response>;
  may(...scopes: Scope[]): boolean;
  /** The session in another owner's tree, or with undefined in its own. */
  visiting(owner: string | undefined): Session;
}

export const SessionContext = createContext<Session>(undefined as never);
export const useSession = () => useContext(SessionContext);

/** `onEnded` is told of an answer after which nothing will work: the token is refused, or the database is lost. */
export async function openSession(
  root: string,
  token: string | undefined,
  onEnded: (error: SeekvaultError) => void,
): Promise<Session> {
  const url = root || "/";
  const identity = await new SeekvaultClient({ url, token, retries: 1 }).whoami();

  const watched: ClientOptions["fetch"] = async (address, init) => {
    const response = await fetch(address, init);
    const error = [401, 503].includes(response.status) && (await errorIn(response.clone()));
    if (hasCode(error, "unauthorized", "rebuild_needed")) onEnded(error);
    return response;
  };
  const headers: HeadersInit = token ? { Authorization: `Bearer ${token}` } : {};
  const has = (scope: Scope) =>
    identity.scopes.includes(scope) || (scope === "add" && identity.scopes.includes("write"));

  function visiting(other: string | undefined): Session {
    const visited = identity.admin && other !== identity.owner ? other : undefined;
    const connect: Session["connect"] = (options) => new SeekvaultClient({ url, token, owner: visited, ...options });
    return {
      root,
      identity,
      owner: visited ?? identity.owner,
      visited,
      home: identity.folder ?? "",
      client: connect({ retries: 2, fetch: watched }),
      connect,
      fetchFile: (fileId, signal) => fetch(`${root}/file-storage${filePath(fileId)}`, { headers, signal }),
      may: (...scopes) => scopes.every(has),
      visiting,
    };
  }
  return visiting(undefined);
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
