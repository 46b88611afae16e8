import { expect, test } from "vitest";
import { tidyLogLine } from "../../src/cli/serve/dev-server.ts";

const SECRET = "0123456789abcdef".repeat(4);
const lost = (path) => `Error inside ProxyWorker: PUT http://127.0.0.1:8080${path} (failed after 1 attempt)`;

test.each([
  [`/s/${SECRET}/a.txt`, "/s/…/a.txt"],
  [`/e/${SECRET}`, "/e/…"],
  [`/file-storage/shared/${SECRET}/uploads/${SECRET.slice(32)}`, "/file-storage/shared/…/uploads/…"],
  [`/photos/a.jpg?X-Amz-Expires=86400&X-Amz-Signature=${SECRET}`, "/photos/a.jpg?…"],
  ["/dav/a.txt", "/dav/a.txt"],
])("wrangler's message about %s is shown with no secret", (path, shown) => {
  expect(tidyLogLine(lost(path))).toBe(lost(shown));
});
