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
    INSERT INTO files (id, content, owner, name, folded_name, path, type, created_at, updated_at)
      SELECT id, printf('%032x', id), 'admin', name, name, 'scans/' || name, 'x/y', id, (id + 50000) % 100000 * 1000
      FROM (SELECT id, printf('scan-%06d', id) AS name FROM ids);
    INSERT INTO contents (uid, format, state, changed_at, master_key_id, master_key_check, wrapped_key, counted_to)
      SELECT content, 1, 'live', updated_at, '', '', '', owner FROM files;
    INSERT INTO folders (id, owner, path, parent, kept, created_at, modified_at) VALUES ('scans', 'admin', 'scans/', '', 1, 0, 0)`);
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
const pathsWith = async (query) => (await client.listPage({ query })).files.map(({ path }) => path).sort();

async function visit(path = "") {
  const page = await openPage(profile);
  page.on("request", (request) => expect(request.url()).toMatch(new RegExp(`^(blob:|${host.url})`)));
  await page.goto(host.url + path);
  return page;
}

describe.skipIf(noBrowser)("the mounted page", () => {
  test("asks for no token, and scrolls through a folder of 100,000 with few rows drawn", async () => {
    const page = await visit("#files/scans/");
    await page.see("scan-000001");
    await page.expectAccessible();
    const numbers = async () =>
      (await page.locator(".item:not(#cursor) .name").allTextContents()).map((name) => Number(name.slice(-6)));
    await eventually(async () => {
      await page.evaluate("scrollTo(0, document.body.scrollHeight)");
      return (await numbers())[0];
    }).toBeGreaterThan(2000);
    await page.keys("End");
    await page.see("100,000 files");
    await eventually(page.selected).toEqual(["scan-100000"]);
    await page.evaluate("scrollTo(0, document.body.scrollHeight / 2)");
    await eventually(async () => Math.round((await numbers())[0] / 1000)).toBe(50);
    const drawn = await numbers();
    expect(drawn.length).toBeLessThan(50);
    expect(drawn).toEqual(drawn.map((_, index) => drawn[0] + index));
    await page.keys("Control+a");
    await page.see("100,000 selected");

    await page.keyboard.type("/SCAN-000007");
    await eventually(page.names).toEqual(["scan-000007"]);
    await page.keyboard.type("x");
    await page.see("No file has that in its name");
  });

  test("sorts the whole of that folder, and not only the page that it has", async () => {
    await client.upload("the largest", { path: "scans/scan-07 large", modifiedAt: 5500 });
    const page = await visit("#files/scans/");
    const first = async () => (await page.names())[0];
    for (const [column, name] of [
      ["Name", "scan-100000"],
      ["Size", "scan-07 large"],
      ["Modified", "scan-049999"],
      ["Modified", "scan-050000"],
    ]) {
      await page.press(column);
      await eventually(first).toBe(name);
    }
    await page.reload();
    await eventually(first).toBe("scan-050000");
    await page.press("Name");
    await eventually(first).toBe("scan-000001");
    await client.trash("scans/scan-07 large");
  });

  test("takes a dropped folder and a pasted picture, and shows the picture", async () => {
    const folder = join(host.data, "trip");
    mkdirSync(join(folder, "day 1"), { recursive: true });
    writeFileSync(join(folder, "empty.txt"), "");
    writeFileSync(join(folder, "day 1", "notes.txt"), "rain");
    const page = await visit();
    await page.row("scans").waitFor();
    const input = await page.context().newCDPSession(page);
    const drag = { x: 300, y: 500, data: { items: [], files: [folder], dragOperationsMask: 1 } };
    await input.send("Input.dispatchDragEvent", { type: "dragEnter", ...drag });
    await page.see("Drop to upload");
    for (const type of ["dragOver", "drop"]) await input.send("Input.dispatchDragEvent", { type, ...drag });
    await page.see("2 of 2 stored");
    expect(await pathsWith(".txt")).toEqual(["trip/day 1/notes.txt", "trip/empty.txt"]);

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
    await page.row("scans").waitFor();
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
