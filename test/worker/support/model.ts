// The store as plain data, and each operation twice: as the request that `send`s it, and as what it should `do`.
// Both give the outcome, which is a value or an error code.
import { base64, noise, receive } from "./bytes.ts";
import { fileIdIn, join, patch, tus } from "./tus.ts";
import { vault } from "./vault.ts";

/** `files` by id: `{ text, key }`. `uploads` by URL: `{ text, length, part, fileId, joined }`. */
export const emptyModel = () => ({ lastId: 0, files: {}, uploads: {} });

export const keyed = (key) => ({ "File-Key": key });

async function outcome(pending, value) {
  const response = await pending;
  return response.ok ? value(response) : (await response.json()).code;
}

function addFile(model, text) {
  model.files[++model.lastId] = { text };
  return model.lastId;
}

/** A request for a file, with the key that the file had when the round began. */
function onFile(method, path, fileId, key, { request, value, change }) {
  return {
    send: (options) =>
      outcome(vault.fetch(method, `/file/${fileId}${path}`, { ...request, ...options, headers: keyed(key) }), value),
    do(model) {
      const file = model.files[fileId];
      if (!file) return "not_found";
      if (file.key && file.key !== key) return key ? "passphrase_wrong" : "passphrase_required";
      return change(file);
    },
  };
}

/** Two that race may both be told that they removed it. */
const removal = (send, remove) => ({
  send: (options) => outcome(send(options), () => "not_found"),
  do(model) {
    remove(model);
    return "not_found";
  },
});

const upkeep = (kind) => () => ({
  send: (options) => outcome(vault.fetch("POST", `/admin/${kind}`, options), () => "done"),
  do: () => "done",
});

/** Each makes an operation from what the round is about: a file, an upload, two parts, and some new text. */
export const OPERATIONS = {
  upload: ({ text }) => ({
    send: (options) =>
      outcome(vault.fetch("POST", "/file", { body: text, ...options }), async (made) => (await made.json()).fileId),
    do: (model) => addFile(model, text),
  }),
  read: ({ fileId, key }) =>
    onFile("GET", "", fileId, key, {
      async value(response) {
        const { bytes, broken } = await receive(response);
        return broken ? "file_corrupt" : Buffer.from(bytes).toString();
      },
      change: (file) => file.text,
    }),
  append: ({ fileId, key, text, size, coin }) =>
    onFile("POST", coin ? `/append?offset=${size}` : "/append", fileId, key, {
      request: { body: text },
      value: async (response) => (await response.json()).size,
      change(file) {
        if (coin && file.text.length !== size) return "offset_mismatch";
        file.text += text;
        return file.text.length;
      },
    }),
  protect({ fileId, key, text, coin }) {
    const next = coin ? base64(noise(32, text)) : undefined;
    return onFile("PUT", "/protection", fileId, key, {
      request: { json: { key: next } },
      value: () => "done",
      change(file) {
        file.key = next;
        return "done";
      },
    });
  },
  delete: ({ fileId }) =>
    removal(
      (options) => vault.fetch("DELETE", `/file/${fileId}`, options),
      (model) => {
        delete model.files[fileId];
        for (const [url, upload] of Object.entries(model.uploads))
          if (upload.fileId === fileId) delete model.uploads[url];
      },
    ),
  patch: ({ url, offset, text }) => ({
    send: (options) => outcome(patch(url, offset, text, options), (response) => fileIdIn(response) ?? "open"),
    do(model) {
      const upload = model.uploads[url];
      if (!upload) return "not_found";
      if (upload.text.length !== offset) return "offset_mismatch";
      upload.text += text;
      if (upload.text.length === upload.length) upload.fileId = addFile(model, upload.text);
      return upload.fileId ?? "open";
    },
  }),
  terminate({ url, parts, coin }) {
    const target = coin ? url : parts[0];
    return removal(
      (options) => tus("DELETE", target, options),
      (model) => delete model.uploads[target],
    );
  },
  join({ parts, coin }) {
    const urls = coin ? parts : parts.toReversed();
    return {
      send: (options) => outcome(join(urls, options), fileIdIn),
      do(model) {
        const found = urls.map((url) => model.uploads[url]);
        if (found.includes(undefined)) return "not_found";
        if (found[0].joined) return found[0].joined === urls.join() ? found[0].fileId : "invalid_request";
        const fileId = addFile(model, found.map((part) => part.text).join(""));
        for (const part of found) Object.assign(part, { fileId, joined: urls.join() });
        return fileId;
      },
    };
  },
  sweep: upkeep("sweep"),
  rotate: upkeep("rotate"),
};
