/** What every route that gives a file's content has in common. */
import { type Answer, always, BYTES, COUNT, type HeaderSet, header } from "../operation.ts";

export const DOWNLOAD_HEADERS: HeaderSet = {
  Range: header("Such as `bytes=0-499`, `bytes=500-` or `bytes=-500`; up to 100 ranges. A malformed one is ignored."),
  "If-Range": header("An entity tag or a date. If it is stale, the whole file is sent."),
  "If-Match": header("412 unless the file has one of these entity tags."),
  "If-Unmodified-Since": header("412 if the file has changed since this date."),
  "If-None-Match": header("304 if the file has one of these entity tags."),
  "If-Modified-Since": header("304 unless the file has changed since this date."),
};

const VALIDATORS: HeaderSet = {
  ETag: always(header("Strong. New bytes or a new type change it; a new name does not.")),
  "Last-Modified": always(header("An HTTP date.")),
};

const WITH_CONTENT: HeaderSet = {
  ...VALIDATORS,
  "Accept-Ranges": always(header("Ranges are counted in bytes.", { type: "string", const: "bytes" })),
  "Content-Length": always(header("A transfer that ends short of it met damage, and must be discarded.", COUNT)),
  "Content-Disposition": always(header("The name, as `filename*` and as an ASCII `filename`.")),
};

export const DOWNLOAD_ANSWERS: Record<number, Answer<never>> = {
  200: { description: "The whole file.", headers: WITH_CONTENT, content: { "*/*": { schema: BYTES } } },
  206: {
    description: "The range asked for; or several, with overlaps merged, as `multipart/byteranges`.",
    headers: { ...WITH_CONTENT, "Content-Range": header("`bytes FIRST-LAST/SIZE`, for a single range.") },
    content: { "*/*": { schema: BYTES }, "multipart/byteranges": { schema: BYTES } },
  },
  304: { description: "Your copy is current.", headers: VALIDATORS },
};
