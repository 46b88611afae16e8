import { expect, test } from "vitest";
import { decryptTink, encryptTink } from "../../src/crypto/tink/streams.ts";

test.each([0, 1, 65_464, 65_465, 200_000])("a Tink stream of %i bytes opens again", async (size) => {
  const key = new Uint8Array(32).fill(7);
  const plaintext = Uint8Array.from({ length: size }, (_, i) => i * 31);
  const stream = new Blob([plaintext]).stream().pipeThrough(encryptTink({ key })).pipeThrough(decryptTink({ key }));
  expect(Buffer.from(await new Response(stream).arrayBuffer()).equals(plaintext)).toBe(true);
});
