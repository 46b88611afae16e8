import {
  always,
  BYTES,
  COUNT,
  DIGEST_HEADER,
  type HeaderSet,
  header,
  type Operation,
  SECRET_HEADERS,
  type Section,
  UNLOCK_ERRORS,
  WRITE_ERRORS,
} from "../operation.ts";

const content = { "application/offset+octet-stream": { schema: BYTES } };

const CHECKSUMS: HeaderSet = {
  "Upload-Checksum": header("`sha1` or `sha256`, a space, and the body's digest in base64."),
  ...DIGEST_HEADER,
};

const PARTICULARS: HeaderSet = {
  "Upload-Length": header("The size of the whole file.", COUNT),
  "Upload-Defer-Length": header("The size is not known yet.", { type: "integer", const: 1 }),
  "Upload-Metadata": header(
    "Pairs of a key and a base64 value, between commas: `filename` or `name`, and `filetype` or `type`.",
  ),
  "Upload-Concat": header("`partial` for a part, or `final;` and the URLs of up to 100 parts to join."),
};

const PROGRESS: HeaderSet = {
  "Upload-Offset": always(header("How many bytes are stored.", COUNT)),
  "Upload-Expires": always(header("Seven days after the last write.")),
  "File-Id": header("The file that the upload became, once it is complete.", { type: "integer", minimum: 1 }),
};

const discovery = (summary: string): Operation => ({
  summary,
  answers: {
    204: {
      description: "What the server supports.",
      headers: {
        "Tus-Version": always(header("Versions of the protocol.")),
        "Tus-Extension": always(header("Extensions, between commas.")),
        "Tus-Checksum-Algorithm": always(header("Algorithms for `Upload-Checksum`.")),
        "Tus-Max-Size": always(header("The largest file, in bytes.", COUNT)),
      },
    },
  },
});

export const uploads: Section = {
  name: "Resumable uploads",
  description:
    "These speak tus 1.0.0, so any tus client works. One that cannot send PATCH or DELETE may POST with " +
    "`X-HTTP-Method-Override`.",
  operations: {
    createUpload: {
      summary: "Start an upload, or join parts",
      description: "A passphrase or key protects the file, and is then needed with every write.",
      headers: { ...PARTICULARS, ...CHECKSUMS, ...SECRET_HEADERS },
      body: { description: "The first bytes.", required: false, content },
      answers: {
        201: { description: "Started.", headers: { Location: always(header("The upload's path.")), ...PROGRESS } },
      },
      errors: [...WRITE_ERRORS, ...UNLOCK_ERRORS, "invalid_name", "not_found", "conflict", "checksum_mismatch"],
    },
    getUpload: {
      summary: "Find where to go on from",
      answers: { 200: { description: "The upload's state.", headers: { ...PROGRESS, ...PARTICULARS } } },
    },
    writeToUpload: {
      summary: "Send more of an upload",
      description: "If the connection drops, what arrived is kept, unless the request had a checksum.",
      headers: {
        "Upload-Offset": always(header("Where the body starts: the number of bytes stored so far.", COUNT)),
        "Upload-Length": header("The size of the whole file, if it was deferred.", COUNT),
        ...CHECKSUMS,
        ...SECRET_HEADERS,
      },
      body: { required: false, content },
      answers: { 204: { description: "Stored.", headers: PROGRESS } },
      errors: [...WRITE_ERRORS, ...UNLOCK_ERRORS, "offset_mismatch", "conflict", "checksum_mismatch"],
    },
    terminateUpload: { summary: "Cancel an upload", answers: { 204: { description: "It has ended." } } },
    describeUploads: discovery("Ask what is supported"),
    describeUpload: discovery("Ask the same at an upload's path"),
  },
};
