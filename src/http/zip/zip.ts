/** A folder as a zip, for its owner and for its links alike. */
import { crc32 } from "node:zlib";
import * as z from "zod";
import { type Bytes, concatBytes, utf8 } from "../../crypto/bytes.ts";
import { contentsOf } from "../../store/files/zip-contents.ts";
import { planZip, type ZipPlan, type ZipSelection } from "../../store/files/zip-plan.ts";
import type { Store } from "../../store/store.ts";
import { presentationOf } from "../download/presentation.ts";
import { always, BYTES, COUNT, header } from "../operation.ts";
import { flag } from "../query.ts";
import { startBody, UNCOMPRESSED } from "../streaming.ts";
import { namesInZip } from "./names.ts";
import { descriptor, directoryEnd, directoryEntry, localHeader, type Member } from "./records.ts";

const TYPE = "application/zip";
/** Records are sent about this many bytes at a time. */
const TURN_BYTES = 64 * 1024;

export const ZIP_QUERY = {
  zip: flag("Give the folder as a zip, without its protected files."),
  only: z.string().optional().describe("With `zip`, the name of an entry of the folder to take. It may be repeated."),
};

export const ZIP_CONTENT = { [TYPE]: { schema: BYTES } };

export const ZIP_HEADERS = {
  "Content-Length": always(header("A transfer that ends short of it met damage, and must be discarded.", COUNT)),
  "Zip-Protected-Files": header("How many files the zip leaves out because they are protected, if any.", COUNT),
};

interface Layout {
  members: Member[];
  end: Bytes;
  sizeBytes: number;
}

export function layOut({ entries }: Pick<ZipPlan, "entries">): Layout {
  const names = namesInZip(entries.map((entry) => entry.path));
  const directory = { count: entries.length, offset: 0, size: 0 };
  const members = entries.map(({ size, modifiedAt }, index) => {
    const member = { name: utf8(names[index] ?? ""), size, modifiedAt, offset: directory.offset, crc: 0 };
    directory.offset += localHeader(member).length + size + descriptor(member).length;
    directory.size += directoryEntry(member).length;
    return member;
  });
  const end = directoryEnd(directory);
  return { members, end, sizeBytes: directory.offset + directory.size + end.length };
}

/** `contents` gives those of the members that have any. A header waits for its file's first verified bytes. */
export async function* writeZip(
  { members, end }: Layout,
  contents: AsyncGenerator<AsyncIterable<Bytes[]>, void>,
): AsyncGenerator<Bytes[], void> {
  const held: Bytes[] = [];
  let heldBytes = 0;
  function release(): Bytes {
    heldBytes = 0;
    return concatBytes(held.splice(0));
  }
  function* hold(record: Bytes): Generator<Bytes[]> {
    if (heldBytes >= TURN_BYTES) yield [release()];
    held.push(record);
    heldBytes += record.length;
  }

  try {
    for (const member of members) {
      yield* hold(localHeader(member));
      if (member.size === 0) continue;
      for await (const chunks of (await contents.next()).value ?? []) {
        member.crc = chunks.reduce((crc, chunk) => crc32(chunk, crc), member.crc);
        yield [...(held.length > 0 ? [release()] : []), ...chunks.splice(0)];
      }
      yield* hold(descriptor(member));
    }
  } finally {
    await contents.return();
  }
  for (const member of members) yield* hold(directoryEntry(member));
  yield [release(), end];
}

/** What `?zip` and any `only` beside it ask for. */
export function selectionIn(request: Request, folder: string): ZipSelection {
  const only = new URL(request.url).searchParams.getAll("only");
  return { folder, only: only.length > 0 ? only : undefined };
}

/** Answers a GET or HEAD. Only an owner may `disclose` that there are protected files. */
export async function downloadZip(
  request: Request,
  store: Store,
  selection: ZipSelection,
  { disclose }: { disclose: boolean },
): Promise<Response> {
  const plan = await planZip(store, selection, { disclose });
  const layout = layOut(plan);
  const headers = {
    ...presentationOf({ name: `${selection.folder.split("/").at(-2) || "files"}.zip`, type: TYPE }, false),
    "Accept-Ranges": "none",
    "Cache-Control": "no-store, no-transform",
    "Content-Length": String(layout.sizeBytes),
    ...(plan.protectedFiles > 0 && { "Zip-Protected-Files": String(plan.protectedFiles) }),
    ...(request.headers.has("Accept-Encoding") && UNCOMPRESSED),
  };
  if (request.method === "HEAD") return new Response(null, { headers });
  const chunks = writeZip(layout, contentsOf(store, plan.batches));
  return new Response(await startBody(chunks, layout.sizeBytes, { task: "zip" }), { headers });
}
