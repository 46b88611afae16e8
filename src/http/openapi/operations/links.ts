import { listOf, model } from "../models.ts";
import { json, SECRET_HEADERS, type Section, UNLOCK_ERRORS } from "../operation.ts";
import { DOWNLOAD_ANSWERS, DOWNLOAD_HEADERS } from "./download.ts";

export const links: Section = {
  name: "Links",
  description: "Whoever has a link can read one file with no token, until the link expires or is revoked.",
  operations: {
    createLink: {
      summary: "Make a link",
      description: "A protected file needs its passphrase now, and then opens through the link without it.",
      headers: SECRET_HEADERS,
      answers: { 201: json("The link, with its URL.", model("NewLink")) },
      errors: [...UNLOCK_ERRORS, "conflict"],
    },
    listLinks: { summary: "List a file's links", answers: { 200: json("Those that still work.", listOf("Link")) } },
    revokeLink: { summary: "Revoke a link", answers: { 204: { description: "It no longer works." } } },
    followLink: {
      summary: "Download through a link",
      description: "The browser displays it where that is safe.",
      headers: DOWNLOAD_HEADERS,
      answers: DOWNLOAD_ANSWERS,
      errors: ["precondition_failed", "range_not_satisfiable", "file_corrupt", "master_key_unavailable"],
      head: { id: "headLink", summary: "Get a link's headers" },
    },
  },
};
