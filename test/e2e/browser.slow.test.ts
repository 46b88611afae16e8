// The page, on a server that asks for a token. Its parts are in browser-page/, and share that server and one browser.
import { afterAll, describe } from "vitest";
import { noBrowser } from "./browser.ts";
import { browser, server } from "./browser-page/setting.ts";

afterAll(() => Promise.all([browser?.close(), server?.remove()]));

for (const part of ["folders", "changes", "keyboard", "uploads", "viewer", "access", "admin"]) {
  describe.skipIf(noBrowser)(part, { timeout: 300_000 }, async () => void (await import(`./browser-page/${part}.ts`)));
}
