import { listOf, model } from "../models.ts";
import {
  BYTES,
  DIGEST_HEADER,
  header,
  json,
  SECRET_HEADERS,
  type Section,
  UNLOCK_ERRORS,
  WRITE_ERRORS,
} from "../operation.ts";
import { DOWNLOAD_ANSWERS, DOWNLOAD_HEADERS } from "./download.ts";

const theFile = { 200: json("The file.", model("File")) };
const bareBytes = { "application/octet-stream": { schema: BYTES }, "*/*": { schema: BYTES } };

export const files: Section = {
  name: "Files",
  description: "A file appears only when it is complete, and its content comes back byte for byte.",
  operations: {
    uploadFile: {
      summary: "Upload a file",
      description:
        "Send a form with the part `file`, or the bare bytes with `name` in the query. A passphrase or key protects " +
        "the file. Cloudflare refuses bodies over 100 MB on most plans, so send larger files as resumable uploads.",
      headers: { ...SECRET_HEADERS, ...DIGEST_HEADER },
      body: {
        required: false,
        content: {
          "multipart/form-data": { schema: { type: "object", properties: { file: BYTES }, required: ["file"] } },
          ...bareBytes,
        },
      },
      answers: theFile,
      errors: [...WRITE_ERRORS, "invalid_name", "invalid_form", "body_too_large"],
    },
    listFiles: {
      summary: "List or search files",
      description:
        "With no query, every file by rising id. With any, one page. A page of a search may be short or empty " +
        "and still have a next.",
      answers: {
        200: json("The files.", listOf("File"), { Link: header('`<PATH>; rel="next"`, if there may be more.') }),
      },
    },
    downloadFile: {
      summary: "Download a file, or ranges of it",
      description:
        "Only the segments under a range are fetched and decrypted, so a range costs the same anywhere in the file. " +
        "`inline` applies to audio, video, raster images, PDF and plain text; all else stays an attachment.",
      headers: { ...DOWNLOAD_HEADERS, ...SECRET_HEADERS },
      answers: DOWNLOAD_ANSWERS,
      errors: [...UNLOCK_ERRORS, "precondition_failed", "range_not_satisfiable"],
      head: { id: "headFile", summary: "Get a download's headers" },
    },
    getFile: { summary: "Get a file's metadata", answers: theFile },
    updateFile: { summary: "Rename a file, or change its type", answers: theFile, errors: ["invalid_name"] },
    deleteFile: { summary: "Delete a file", answers: { 204: { description: "It is gone, and so are its links." } } },
    appendToFile: {
      summary: "Append to a file",
      description:
        "All or nothing. With `offset`, it is safe to send again: a repeat gets 409 with the current `size`.",
      headers: { ...SECRET_HEADERS, ...DIGEST_HEADER },
      body: { required: false, content: bareBytes },
      answers: theFile,
      errors: [...WRITE_ERRORS, ...UNLOCK_ERRORS, "offset_mismatch", "conflict"],
    },
    protectFile: {
      summary: "Set, change or remove a file's passphrase",
      description:
        "The body has the new passphrase or key, or is `{}` for none. The current one goes in its header. " +
        "The file's links end.",
      headers: SECRET_HEADERS,
      answers: theFile,
      errors: [...UNLOCK_ERRORS, "conflict"],
    },
  },
};
