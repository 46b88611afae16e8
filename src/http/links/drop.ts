/**
 * Adding files through an upload link. Each goes by its name to the nearest free path, and the answer does not say
 * which, so the sender replaces nothing and learns of no other file.
 */
import { SharedFile } from "../../api/links.ts";
import { linkEnded } from "../../store/access/link-allowance.ts";
import { VaultError } from "../../store/errors.ts";
import { labelOf } from "../../store/files/labels.ts";
import { cleanPath, isFolderPath } from "../../store/files/paths.ts";
import { putFile } from "../../store/files/writes.ts";
import { rootOf } from "../address.ts";
import { bodyOf } from "../body.ts";
import { BARE_BYTES, DIGEST_HEADER, json, LANDING_ERRORS, PLACING_HEADERS, SECRET_HEADERS } from "../operation.ts";
import { decodePath, modifiedAtOf } from "../placing.ts";
import { API, type Call, type Route, route } from "../route.ts";
import { uploadRoutes } from "../upload-routes.ts";
import { ADMISSION_ERRORS, admit, linkIn, PASSWORD_HEADER, reworded, SHARED } from "./admit.ts";
import { describeShared } from "./content.ts";
import { restOf } from "./follow.ts";

/** A path would show whether it is taken, and a secret would lock the owner out of the file. */
const OWNERS_HEADERS = ["File-Path", ...Object.keys(SECRET_HEADERS)];

/** Runs a handler in the store of the upload link in the request's path. */
async function dropping<Given extends Call>(call: Given, handle: (call: Given) => Response | Promise<Response>) {
  const link = await linkIn(call);
  // The upload that took the last use may have lost its answer, and must be able to ask how it ended.
  if (!link || (link.usesLeft === 0 && !(link.kind === "upload" && call.c.req.param("uploadId")))) throw linkEnded();
  const store = await admit(call, link, "upload");
  const refused = OWNERS_HEADERS.find((name) => call.c.req.header(name) !== undefined);
  if (refused) throw new VaultError("invalid_request", `An upload link takes no ${refused}; leave it out`);
  return reworded(link, () => handle({ ...call, store }));
}

function throughLink({ headers = {}, errors = [], handle, ...own }: Route): Route {
  const offered = Object.entries(headers).filter(([name]) => !OWNERS_HEADERS.includes(name) && !name.startsWith("If-"));
  return {
    ...own,
    id: `${own.id}ByLink`,
    path: own.path.replace(API, SHARED),
    access: "public",
    summary: `${own.summary}, through an upload link`,
    description: undefined,
    headers: { ...Object.fromEntries(offered), ...PASSWORD_HEADER },
    errors: [...errors, ...ADMISSION_ERRORS],
    handle: own.method === "OPTIONS" ? handle : (call) => dropping(call, handle),
  };
}

/** The link's own URL serves as the endpoint too. The upload then lies where the others do. */
function atLinkUrl({ handle, ...own }: Route): Route {
  return {
    ...own,
    id: `${own.id}Url`,
    path: "/s/:secret",
    summary: `${own.summary}'s own URL`,
    async handle(call) {
      const response = await handle(call);
      const uploadId = response.headers.get("Location")?.split("/").at(-1);
      const uploads = `${rootOf(call.c)}${own.path.replace(":secret", call.c.req.param("secret") ?? "")}`;
      if (uploadId) response.headers.set("Location", `${uploads}/${uploadId}`);
      return response;
    },
  };
}

const dropRoute = (id: string, path: string, summary: string) =>
  route({
    id,
    method: "PUT",
    path,
    access: "public",
    summary,
    description: "If the name is taken, the file is stored under one like it.",
    headers: { "File-Modified-At": PLACING_HEADERS["File-Modified-At"], ...DIGEST_HEADER, ...PASSWORD_HEADER },
    body: { required: false, content: BARE_BYTES },
    answers: { 201: json("The file, under the name that was sent.", SharedFile) },
    errors: [...LANDING_ERRORS, ...ADMISSION_ERRORS],
    handle: (call) =>
      dropping(call, async ({ c, store, reply }) => {
        const name = cleanPath(decodePath(restOf(c) ?? ""));
        if (isFolderPath(name)) throw new VaultError("invalid_name", "A file's name must not end in a slash");
        const destination = { ...labelOf(name, c.req.header("Content-Type")), modifiedAt: modifiedAtOf(c.req.raw) };
        const { file } = await putFile(store, destination, bodyOf(c.req.raw));
        return reply(describeShared(file, name), { status: 201 });
      }),
  });

const tusRoutes = uploadRoutes.map(throughLink);

export const dropRoutes = [
  ...tusRoutes.filter(({ path }) => path.endsWith("/uploads")).map(atLinkUrl),
  dropRoute("dropFile", "/s/:secret/:name", "Add a file through an upload link"),
  dropRoute("dropFileBelow", "/s/:secret/:name/*", "Add a file in a folder of its own"),
  ...tusRoutes,
];
