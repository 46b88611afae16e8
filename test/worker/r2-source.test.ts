import { env } from "cloudflare:test";
import { expect, test } from "vitest";
import { encryptTink, openTink, r2Source } from "../../src/crypto/index.ts";
import { codeOf, pattern, through } from "../crypto/drive.ts";

test("an R2 object reads by position until it is replaced or deleted", async () => {
  const options = { key: pattern(32), segmentBytes: 4096 };
  const put = async () => env.BUCKET.put("r2-source", await through(encryptTink(options), pattern(50_000)));
  await put();
  const reader = await openTink(await r2Source(env.BUCKET, "r2-source"), options);
  expect(await reader.readAt(40_000, 9000)).toEqual(pattern(49_000).subarray(40_000));
  await put();
  expect(await codeOf(reader.readAt(0, 1))).toBe("source_changed");
  await env.BUCKET.delete("r2-source");
  expect(await codeOf(reader.readAt(0, 1))).toBe("source_changed");
  expect(await codeOf(r2Source(env.BUCKET, "r2-source"))).toBe("source_unavailable");
});
