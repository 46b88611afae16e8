import type { Command } from "commander";
import { print } from "../report.ts";
import { addConnectVerb, type ConnectOptions, makeToken } from "./verb.ts";

const HELP = `
Prints the address, user name and password for a drive in Finder, Windows
Explorer or GNOME Files, or for any other WebDAV program.

Examples:
  seekvault connect webdav --name laptop
  seekvault connect webdav --name tv --folder films/ --read-only`;

/** The server takes any user name, but most programs insist on one. */
const USER = "seekvault";

export function addConnectWebdav(parent: Command): void {
  addConnectVerb(parent, "webdav", "settings for a drive, or a WebDAV program", HELP).action(connectWebdav);
}

async function connectWebdav(options: ConnectOptions): Promise<void> {
  const { url: server, made } = await makeToken(options);
  const folders = options.folder?.split("/").filter(Boolean) ?? [];
  const url = [server, "dav", ...folders.map(encodeURIComponent), ""].join("/");
  await print({ url, user: USER, password: made.token, tokenId: made.id }, [
    `Address:   ${url}`,
    `User name: ${USER}`,
    `Password:  ${made.token}`,
    "",
    "Finder:           Go > Connect to Server, then enter the address.",
    `Windows Explorer: This PC > Map network drive, then enter the address.${url.startsWith("https:") ? "" : " Windows needs HTTPS."}`,
    `GNOME Files:      Other Locations, then enter ${url.replace(/^http/, "dav")}`,
    "",
    "Cloudflare refuses a file over 100 MB by WebDAV. Send those with `seekvault put`, or by S3.",
    `The password is not shown again. \`seekvault token revoke ${made.id}\` ends it.`,
  ]);
}
