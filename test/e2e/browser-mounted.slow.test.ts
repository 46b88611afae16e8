// The page on an open local server of 100,000 files, whose routes another app has mounted under /vault.
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { fileURLToPath } from "node:url";
import { afterAll, describe, expect, test } from "vitest";
import { filesUnder, prepareDataFolder, STATE } from "../../src/cli/serve/data-folder.ts";
import { startDevServer, writeConfig } from "../../src/cli/serve/dev-server.ts";
import { packageConfig } from "../../src/cli/wrangler.ts";
import { SeekvaultClient } from "../../src/client/index.ts";
import { eventually, launchBrowser, noBrowser, openPage } from "./browser.ts";
import { copyMigratedDatabase } from "./migrated.ts";
import { scratchFolder } from "./server.ts";

/** Empty files that can be listed, renamed and deleted, but have no key to be read with. */
function addPlaceholders(data) {
  const path = filesUnder(join(data, STATE, "d1")).find((file) => /[0-9a-f]{64}\.sqlite$/.test(file));
  const db = new DatabaseSync(path);
  db.exec(`
    WITH RECURSIVE ids(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM ids WHERE id < 100000)
    INSERT INTO files (id, content, owner, name, folded_name, type, created_at, updated_at)
      SELECT id, printf('%032x', id), 'admin', printf('scan-%06d', id), printf('scan-%06d', id), 'x/y', id, id FROM ids;
    INSERT INTO contents (uid, format, state, changed_at, master_key_id, master_key_check, wrapped_key)
      SELECT content, 1, 'live', 0, '', '', '' FROM files`);
  db.close();
}

async function startHost() {
  const data = scratchFolder();
  const config = { ...packageConfig(), main: fileURLToPath(new URL("browser-host.ts", import.meta.url)) };
  prepareDataFolder(data);
  writeConfig(data, config);
  copyMigratedDatabase(data);
  addPlaceholders(data);
  const { child, ready } = startDevServer(data, 0);
  const origin = `http://127.0.0.1:${await ready}`;
  async function remove() {
    child.kill();
    await once(child, "exit");
    rmSync(data, { recursive: true, force: true, maxRetries: 5 });
  }
  return { data, origin, url: `${origin}/vault`, remove };
}

const [host, { browser, profile } = {}] = noBrowser ? [] : await Promise.all([startHost(), launchBrowser()]);
afterAll(() => Promise.all([browser?.close(), host?.remove()]));
const client = host && new SeekvaultClient({ url: host.url });
const namesWith = async (query) => (await client.listPage({ query })).files.map(({ name }) => name).sort();

async function visit(path = "") {
  const page = await openPage(profile);
  page.on("request", (request) => expect(request.url().startsWith(host.url), request.url()).toBe(true));
  await page.goto(host.url + path);
  return page;
}

describe.skipIf(noBrowser)("the mounted page", () => {
  test("asks for no token, scrolls through pages with few rows drawn, and searches all the files", async () => {
    const page = await visit();
    await page.see("200 files so far");
    await page.expectAccessible();
    for (const count of ["1,200", "2,200"]) {
      await page.evaluate("scrollTo(0, document.body.scrollHeight)");
      await page.see(`${count} files so far`);
    }
    await page.see("scan-098801");
    const numbers = (await page.names()).map((name) => Number(name.slice(-6)));
    expect(numbers.length).toBeLessThan(50);
    expect(numbers).toEqual(numbers.map((_, index) => numbers[0] - index));

    await page.keyboard.press("/");
    await page.keyboard.type("SCAN-000007");
    await eventually(page.names).toEqual(["scan-000007"]);
    await page.keyboard.type("x");
    await page.see("No file has that in its name");
  });

  test("renames and deletes by keyboard alone, and only after a confirmation", async () => {
    const page = await visit();
    const focused = () => page.evaluate("document.activeElement.ariaLabel");
    const keys = async (...names) => {
      for (const name of names) await page.keyboard.press(name);
    };
    await page.getByRole("searchbox").fill("scan-00002");
    await page.see("10 files");
    await page.getByLabel("Select all listed").focus();
    await keys("Tab", "Tab", "ArrowDown", "Tab", "Tab", "Tab", "Enter");
    await page.getByRole("dialog").waitFor();
    await page.keyboard.type("kept");
    await keys("Enter");
    await eventually(focused).toBe("Rename kept");

    await page.getByLabel("Select scan-000027").press("Space");
    await keys("ArrowDown", "ArrowDown", "Shift+Space");
    await page.see("3 selected");
    await page.getByLabel("Delete selected").press("Enter");
    await page.see("Delete 3 files?");
    await keys("Escape");
    await page.getByRole("dialog").waitFor({ state: "detached" });
    expect(await namesWith("scan-00002")).toHaveLength(9);
    await keys("Enter");
    await page.see("Delete 3 files?");
    await keys("Tab", "Tab", "Tab", "Enter");
    await page.see("Deleted 3 files");
    expect(await namesWith("scan-00002")).toEqual([0, 1, 2, 3, 4, 9].map((digit) => `scan-00002${digit}`));
    expect(await page.names()).toHaveLength(7);
  });

  test("takes a dropped folder and a pasted picture, and shows the picture", async () => {
    const folder = join(host.data, "trip");
    mkdirSync(join(folder, "day 1"), { recursive: true });
    writeFileSync(join(folder, "empty.txt"), "");
    writeFileSync(join(folder, "day 1", "notes.txt"), "rain");
    const page = await visit();
    await page.see("files so far");
    const input = await page.context().newCDPSession(page);
    const drag = { x: 300, y: 300, data: { items: [], files: [folder], dragOperationsMask: 1 } };
    await input.send("Input.dispatchDragEvent", { type: "dragEnter", ...drag });
    await page.see("Drop to upload");
    for (const type of ["dragOver", "drop"]) await input.send("Input.dispatchDragEvent", { type, ...drag });
    await page.see("2 of 2 stored");
    expect(await namesWith("trip")).toEqual(["trip/day 1/notes.txt", "trip/empty.txt"]);

    await page.evaluate(async () => {
      const canvas = new OffscreenCanvas(7, 7);
      canvas.getContext("2d");
      await navigator.clipboard.write([new ClipboardItem({ "image/png": await canvas.convertToBlob() })]);
    });
    await page.keyboard.press("ControlOrMeta+V");
    await page.open("image.png");
    await eventually(() => page.locator("dialog img").evaluate((image) => image.naturalWidth)).toBe(7);
    await page.goBack();
    await page.getByRole("dialog").waitFor({ state: "detached" });
  });

  test("reads a log by range, follows it as it grows, and goes on when it gets a passphrase", async () => {
    const lines = Array.from({ length: 100_000 }, (_, index) => `line ${index}\n`);
    const { fileId } = await client.upload(lines.join(""), { name: "app.log" });
    const page = await openPage(profile);
    let fetchedBytes = 0;
    page.on("response", (response) => {
      if (response.url().endsWith(`/file/${fileId}`) && response.ok())
        fetchedBytes += Number(response.headers()["content-length"]);
    });
    await page.goto(`${host.url}#file/${fileId}`);
    await page.see("line 0");
    await page.press("Follow");
    await page.see("line 99999");
    await client.append(fileId, "a new line ✓\n");
    await page.see("a new line ✓");
    expect(fetchedBytes).toBeGreaterThan(0);
    expect(fetchedBytes).toBeLessThan(300_000);
    await page.expectAccessible();

    await page.press("Passphrase");
    await page.enter("New passphrase", "hush");
    await page.enter("Type it again", "hush");
    await page.press("Save");
    await page.see("The passphrase is set");
    await client.append(fileId, "a secret line\n", { secret: { passphrase: "hush" } });
    await page.see("a secret line");
  });

  test("says when the list cannot be loaded, and tries again", async () => {
    const page = await visit();
    await page.see("files so far");
    await page.context().setOffline(true);
    await page.getByRole("searchbox").fill("scan-000009");
    await page.see("check the network and try again");
    await page.logged(/ERR_INTERNET_DISCONNECTED/);
    await page.context().setOffline(false);
    await page.press("Try again");
    await eventually(page.names).toEqual(["scan-000009"]);
  });

  test("the description and its reference follow the prefix, and the host keeps its own root", async () => {
    const page = await visit("/reference");
    await page.see(`${host.url}/file-storage/file`);
    const href = await page.getByRole("link", { name: "openapi.json", exact: true }).getAttribute("href");
    expect((await (await fetch(host.origin + href)).json()).servers).toEqual([{ url: "/vault" }]);
    expect(await (await fetch(host.origin)).text()).toBe("The host's own page");
    // The other entries are made the same way, and would take seconds.
    await page.expectAccessible({ except: "article:not(#downloadFile, #model-File), nav ul ul li + li" });
  });
});
