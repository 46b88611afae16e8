import { expect, test } from "vitest";
import { proxyFor } from "../../src/cli/remote/proxy.ts";
import { linkUnder } from "../../src/client/addresses.ts";

const both = { HTTP_PROXY: "plain.test:1", HTTPS_PROXY: "http://secure.test:2" };

test.each([
  ["http://vault.test", both, "plain.test"],
  ["https://vault.test", both, "secure.test"],
  ["https://vault.test", { ...both, https_proxy: "lower.test:3" }, "lower.test"],
  ["https://vault.test", { HTTP_PROXY: "plain.test:1" }, undefined],
  ["http://localhost:8080", both, undefined],
  ["http://[::1]:8080", both, undefined],
  ["https://a.vault.test", { ...both, NO_PROXY: "other.test, .vault.test" }, undefined],
  ["https://myvault.test", { ...both, NO_PROXY: "vault.test" }, "secure.test"],
  ["https://vault.test", { ...both, no_proxy: "vault.test:443" }, undefined],
  ["https://vault.test", { ...both, no_proxy: "vault.test:8443" }, "secure.test"],
  ["https://vault.test", { ...both, NO_PROXY: "*" }, undefined],
  ["http://192.0.2.7", { ...both, NO_PROXY: "192.0.2.0/24" }, undefined],
  ["http://192.0.2.200", { ...both, NO_PROXY: "192.0.2.0/25" }, "plain.test"],
])("the proxy for %s with %j", (url, env, host) => {
  expect(proxyFor(url, env)?.url.hostname).toBe(host);
});

test("a proxy that cannot be used is refused without showing its password", () => {
  const env = { HTTPS_PROXY: "socks5://me:hidden@proxy.test" };
  expect(() => proxyFor("https://vault.test", env)).toThrow(/^HTTPS_PROXY must be an http:\/\/ or https:\/\/ URL$/);
});

test.each([
  ["https://vault.test", "http://vault.test", "https://vault.test"],
  ["https://vault.test/vault", "http://127.0.0.1:8080", "https://vault.test/vault"],
  ["https://vault.test/s/mounted", "https://vault.test/s/mounted", "https://vault.test/s/mounted"],
  ["http://127.0.0.1:8080", "https://public.test/files", "https://public.test/files"],
])("a client of %s takes a link under %s for one under %s", (root, given, expected) => {
  const path = `/s/${"k".repeat(32)}/a%20b.txt`;
  expect(linkUnder(root, given + path)).toBe(expected + path);
});
