/** What a link's page asks for, and any program that would rather not follow a redirect. */
import { Shared, Visit } from "../../api/links.ts";
import { beginVisit, type OpenLink } from "../../store/access/link-access.ts";
import { findFile } from "../../store/files/files.ts";
import { nameOf } from "../../store/files/paths.ts";
import type { Store } from "../../store/store.ts";
import { linkUrls } from "../link-address.ts";
import { json } from "../operation.ts";
import { route } from "../route.ts";
import { ADMISSION_ERRORS, admit, liveLinkIn, PASSWORD_HEADER, SHARED } from "./admit.ts";
import { describeShared } from "./content.ts";

const fileOf = (store: Store, { folder, fileId }: OpenLink) => (folder ? undefined : findFile(store, fileId));

export const visitRoutes = [
  route({
    id: "describeLink",
    method: "GET",
    path: SHARED,
    access: "public",
    summary: "Ask what a link is for",
    description: "It takes none of the link's uses.",
    headers: PASSWORD_HEADER,
    answers: { 200: json("What was shared.", Shared) },
    errors: ADMISSION_ERRORS,
    async handle(call) {
      const link = await liveLinkIn(call);
      const store = await admit(call, link);
      const found = await fileOf(store, link);
      const file = found ? { ...describeShared(found, "file"), name: nameOf(found.name) } : null;
      const { kind, usesLeft } = link;
      const roomBytes = kind === "upload" && store.maxFileBytes < call.settings.maxFileBytes ? link.roomBytes : null;
      const name = file?.name ?? nameOf(link.folder?.path ?? "");
      return call.reply({ kind, name, file, usesLeft, roomBytes, expiresAt: new Date(link.expiresAt).toISOString() });
    },
  }),
  route({
    id: "visitLink",
    method: "POST",
    path: `${SHARED}/visits`,
    access: "public",
    summary: "Exchange a link's password or one of its uses for an address",
    description: "The address works for six hours, and ends sooner if the link does.",
    headers: PASSWORD_HEADER,
    answers: { 201: json("The visit.", Visit) },
    errors: ADMISSION_ERRORS,
    async handle(call) {
      const link = await liveLinkIn(call);
      const store = await admit(call, link, "read");
      const file = await fileOf(store, link);
      const { secret, expiresAt } = await beginVisit(store, link);
      const { url } = linkUrls(call.c, secret, file?.name);
      return call.reply({ url, expiresAt: new Date(expiresAt).toISOString() }, { status: 201 });
    },
  }),
];
