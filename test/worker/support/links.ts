// Making links, and using them as their recipient, who has no token.
import { base64 } from "./bytes.ts";
import { ok, vault } from "./vault.ts";

/** The link, with its `secret` and the path of its routes as `shared`. */
export async function share(path, terms, options) {
  const link = await vault.json("POST", "/links", { json: { path, ...terms }, ...options }, 201);
  const secret = link.pageUrl.split("/").at(-1);
  return { ...link, secret, shared: `/shared/${secret}` };
}

export const recipient = (password, { headers, ...options } = {}) => ({
  token: null,
  ...options,
  headers: { ...(password !== undefined && { Authorization: `Basic ${base64(`anyone:${password}`)}` }), ...headers },
});

export const get = (url, options) => vault.fetch("GET", url, recipient(undefined, options));
export const textOf = async (pending) => Buffer.from(await (await ok(pending)).bytes()).toString();

/** Where a GET that takes a use leads. */
export const visitOf = async (url, options = recipient()) =>
  new URL((await ok(vault.fetch("GET", url, options), 302)).headers.get("Location"), url).href;

export const BROWSER = { headers: { Accept: "text/html,*/*" } };
