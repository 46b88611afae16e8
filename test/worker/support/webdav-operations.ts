import { dav, lock, lockInfo, mkcol, move, put, remove, set, updateOf } from "./webdav.ts";

/** With the file `a/doc`, and after `prepare`, which may give further options for the request. */
function operation(again, method, path, request, prepare) {
  async function setUp() {
    await mkcol("a");
    await put("a/doc", "first");
    const { headers } = (await prepare?.()) ?? {};
    return (options) => dav(method, path, { ...request, ...(headers && { headers }), ...options });
  }
  return { again, setUp };
}

const save = (vacate) =>
  operation(404, "MOVE", "a/new", { to: "a/doc" }, async () => {
    await put("a/new", "second");
    await vacate?.();
  });

export const WEBDAV_OPERATIONS = {
  "a PROPPATCH": operation(207, "PROPPATCH", "a/doc", { body: updateOf(set("<x:colour>red</x:colour>")) }),
  "a LOCK": operation(423, "LOCK", "a", { body: lockInfo() }),
  "a LOCK of a new name": operation(423, "LOCK", "a/new", { body: lockInfo() }),
  "an UNLOCK": operation(409, "UNLOCK", "a/doc", {}, async () => ({
    headers: { "Lock-Token": (await lock("a/doc")).lockToken },
  })),
  "a save after moving the document aside": save(() => move("a/doc", "a/old")),
  "a DELETE of scratch": operation(404, "DELETE", ".DS_Store", {}, async () => void (await put(".DS_Store", "x"))),
  "a save over the document": save(),
  "a save after deleting the document": save(() => remove("a/doc")),
  "a PUT under a lock": operation(
    undefined,
    "PUT",
    "a/doc",
    { body: "second" },
    async () => (await lock("a/doc")).held,
  ),
  "a MKCOL": operation(405, "MKCOL", "b"),
  "a COPY": operation(412, "COPY", "a", { to: "b", headers: { Overwrite: "F" } }),
  "a MOVE": operation(404, "MOVE", "a", { to: "b" }),
  "a DELETE": operation(404, "DELETE", "a"),
};
