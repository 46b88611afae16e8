// A stock tus client in a process of its own: tus-upload.js ENDPOINT FILE MEMORY. It prints each offset it is told.
import { createReadStream } from "node:fs";
import { FileUrlStorage, Upload } from "tus-js-client";

const [endpoint, path, memory] = process.argv.slice(2);
const upload = new Upload(createReadStream(path), {
  endpoint,
  chunkSize: 200_000,
  urlStorage: new FileUrlStorage(memory),
  onChunkComplete: (_, offset) => console.log(`offset ${offset}`),
  onSuccess: ({ lastResponse }) => console.log(`file ${lastResponse.getHeader("File-Id")}`),
});
const [earlier] = await upload.findPreviousUploads();
if (earlier) upload.resumeFromPreviousUpload(earlier);
upload.start();
