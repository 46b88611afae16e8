import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { createServer, request } from "node:http";
import { expect, test } from "vitest";
import { eventually, newProfile, openPage } from "../browser.ts";
import { browser, inMemory, newOwner, pathsOf, server, signedIn, textOf } from "./setting.ts";

test("a protected file opens and downloads only with its passphrase, and not after signing out", async () => {
  const { tokenWith, client } = await newOwner();
  const { fileId } = await client.upload("the plan", { name: "plan.txt", secret: { passphrase: "right" } });
  const page = await signedIn(await tokenWith(["read"]));
  await page.open("plan.txt");
  await page.enter("Passphrase", "wrong");
  await page.press("Unlock");
  await page.see("That is not the passphrase");
  await page.logged(/status of 403/);
  await page.enter("Passphrase", "right");
  await page.press("Unlock");
  await page.see("the plan");
  await page.press("Close");

  await page.act("Download", "plan.txt");
  await page.enter("Passphrase", "right");
  const download = await page.downloadBy(() => page.press("Unlock"));
  expect(readFileSync(await download.path(), "utf8")).toBe("the plan");

  const status = async () => (await page.request.get(`${server.api}/file/${fileId}`)).status();
  expect(await status()).toBe(200);
  await page.press("Sign out");
  await page.see("Sign in to reach your files");
  await page.expectAccessible();
  expect(await status()).toBe(401);
  expect(await page.evaluate("JSON.stringify([sessionStorage, localStorage])")).not.toContain("token");
});

test("a link opens in a fresh browser until it is revoked", async () => {
  const { token, client } = await newOwner();
  await client.upload("for a friend", { name: "letter.txt" });
  const page = await signedIn(token);
  await page.act("Share", "letter.txt");
  await page.getByLabel("Expires after").selectOption("1 hour");
  await page.press("Create link");
  await page.press("Copy the link");
  await page.see("Copied");
  const url = await page.evaluate(() => navigator.clipboard.readText());
  const [link] = await client.listLinks((await client.listPage()).files[0].fileId);
  expect((Date.parse(link.expiresAt) - Date.parse(link.createdAt)) / 3600_000).toBeCloseTo(1, 1);
  await page.expectAccessible();

  const stranger = await openPage(await newProfile(browser));
  expect((await stranger.goto(url)).status()).toBe(200);
  await stranger.see("for a friend");
  await page.press("Revoke");
  await page.see("None.");
  expect((await stranger.reload()).status()).toBe(404);
  await stranger.logged(/status of 404/, { optional: true });
});

test("names stay text, and stored HTML and SVG run no script by any route", async () => {
  const { token, client } = await newOwner();
  const name = "<img src=x onerror=alert(1)>.html";
  const script = "<script>alert(1)</script>";
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="alert(1)">${script}</svg>`;
  const files = [await client.upload(script, { name }), await client.upload(svg, { name: "logo\u202e.svg" })];
  const page = await signedIn(token);
  await eventually(page.names).toEqual([name, "logo\ufffd.svg"]);
  await page.open(name);
  await page.see(script);
  await page.press("Move");
  expect(await page.locator("dialog h2").last().textContent()).toBe(`Move “${name}”`);
  await page.press("Close");
  await page.press("Next file");
  await eventually(() => page.locator("dialog img").evaluate((image) => image.naturalWidth)).toBe(9);

  const headers = { Authorization: `Bearer ${token}` };
  for (const { fileId } of files) {
    const own = `${server.api}/file/${fileId}`;
    await page.request.post(`${own}/ticket`, { headers });
    const { url } = await client.createLink(fileId);
    for (const address of [own, `${own}?inline`, url, `${url}?download`]) {
      const download = await page.downloadBy(() => page.evaluate((to) => location.assign(to), address));
      expect(await download.failure()).toBeNull();
    }
  }
  // Under a type that is displayed, it is displayed as that, even though the browser has it cached as HTML.
  await client.update(files[0].fileId, { type: "text/plain" });
  await page.goto(`${server.api}/file/${files[0].fileId}?inline`);
  await page.see(script);
});

test("a token that can only add uploads, replaces nothing, and is shown nothing", async () => {
  const { tokenWith, client } = await newOwner({ "inbox/a.txt": "mine" });
  const page = await signedIn(await tokenWith(["add"], { folder: "inbox/" }));
  await page.see("This token can upload, but cannot see what is stored");
  await page.upload(inMemory("a.txt", "theirs"));
  await page.see("1 of 1 stored");
  await page.expectAccessible();
  expect(await page.getByRole("navigation").getByRole("link").allTextContents()).toEqual(["Files"]);
  expect(await pathsOf(client)).toEqual(["inbox/", expect.stringMatching(/^inbox\/a \(\d+\)\.txt$/), "inbox/a.txt"]);
  expect(await textOf(client, "inbox/a.txt")).toBe("mine");
});

test("a folder token starts in its folder, and has no way up", async () => {
  const { tokenWith } = await newOwner({ "work/team/docs/a.txt": "", "work/private a.txt": "" });
  const page = await signedIn(await tokenWith(["read"], { folder: "work/team/" }), { hash: "#files/work/" });
  await page.open("docs");
  await eventually(() => page.locator(".crumbs li").allTextContents()).toEqual(["team", "docs"]);
  await page.getByRole("searchbox").fill("a.txt");
  await page.see("Search results");
  await eventually(page.names).toEqual(["a.txt"]);
});

test("it works behind a proxy that strips a prefix", async ({ onTestFinished }) => {
  const strays = [];
  const proxy = createServer((asked, answer) => {
    if (!asked.url.startsWith("/vault")) strays.push(asked.url);
    const headers = { ...asked.headers, "x-forwarded-prefix": "/vault", "x-forwarded-host": asked.headers.host };
    const onward = request(
      server.url + asked.url.replace(/^\/vault\/?/, "/"),
      { method: asked.method, headers },
      (reply) => reply.pipe(answer.writeHead(reply.statusCode, reply.headers)),
    );
    asked.pipe(onward.on("error", () => answer.destroy()));
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());

  const { token } = await newOwner();
  const page = await signedIn(token, { url: `http://127.0.0.1:${proxy.address().port}/vault/` });
  await page.upload(inMemory("big.bin", Buffer.alloc(5_000_000)));
  const download = await page.downloadBy(() => page.act("Download", "big.bin"));
  expect(statSync(await download.path()).size).toBe(5_000_000);
  expect(strays).toEqual([]);
});

test("a server that must be rebuilt says what to run", async () => {
  const { token } = await newOwner({ "a/b.txt": "" });
  const page = await signedIn(token);
  await page.row("a").waitFor();
  const json = { title: "", status: 503, code: "rebuild_needed", detail: "The database is empty" };
  await page.route("**/file-storage/{path/**,whoami}", (route) =>
    route.fulfill({ status: 503, contentType: "application/problem+json", json }),
  );
  await page.open("a");
  await page.see(`SEEKVAULT_URL=${server.url} seekvault rebuild`);
  await page.reload();
  await page.see("The database must be rebuilt");
  await page.expectAccessible();
  await page.unrouteAll();
  await page.press("Try again");
  await eventually(page.names).toEqual(["b.txt"]);
  await page.logged(/status of 503/);
});
