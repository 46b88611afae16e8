import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { eventually, launchBrowser, newProfile, openPage } from "../browser.ts";
import { hasPrograms } from "../programs.ts";
import { makeVideo, runIn } from "./programs.ts";

const PHONE = { viewport: { width: 360, height: 740 }, colorScheme: "dark" };

export function pageTests(world) {
  const launched = {};
  beforeAll(async () => void Object.assign(launched, await launchBrowser()));
  afterAll(() => launched.browser?.close());

  /** A tab in a fresh profile, which may ask only the server for anything. */
  async function visit(url, options) {
    const profile = await newProfile(launched.browser);
    onTestFinished(() => profile.close());
    const page = await openPage(profile, options);
    const { origin } = new URL(url);
    page.on("request", (request) => expect(request.url()).toMatch(new RegExp(`^(data:|(blob:)?${origin}/)`)));
    await page.goto(url);
    return page;
  }

  /** With SCREENSHOTS set to a folder, also leaves a picture there to look at. */
  async function check(page, name) {
    if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });
    await page.expectAccessible({ except: "video" });
  }

  const saved = async (download) => readFileSync(await download.path());
  const store = (path, content) => world.client.upload(content, { path });

  test.runIf(hasPrograms("ffmpeg", "unzip"))(
    "a recipient browses a folder, plays, and downloads one file or all",
    async () => {
      await makeVideo(world, "film.webm");
      await store("Trip/day 1/film.webm", readFileSync(world.at("film.webm")));
      await store("Trip/day 1/film.en.srt", "1\n00:00:00,000 --> 00:00:04,000\nHello\n");
      await store("Trip/<b>notes #1.txt", "Pack light");
      await world.client.upload("x", { path: "Trip/locked", secret: { passphrase: "x" } });
      const link = await world.client.createLink("Trip/");
      const page = await visit(link.url);
      await page.see("1 folder · 1 file, 10 B · Until");
      await check(page, "folder");
      const one = await page.downloadBy(() => page.open("Download <b>notes #1.txt"));
      expect((await saved(one)).toString()).toBe("Pack light");
      const all = await page.downloadBy(() => page.press("Download all"));
      expect(all.suggestedFilename()).toBe("Trip.zip");
      expect((await runIn(world, "unzip", "-Z1", await all.path())).trim().split("\n")).toHaveLength(4);

      await page.open("day 1");
      await page.getByText("film.webm").click();
      const video = page.locator("video");
      await eventually(() => video.evaluate((element) => element.textTracks[0]?.cues?.length)).toBe(1);
      await video.evaluate((element) => Object.assign(element, { muted: true, currentTime: 2 }).play());
      await eventually(() => video.evaluate((element) => element.currentTime)).toBeGreaterThan(2.2);
      await check(page, "video");
      await page.reload();
      await page.setViewportSize(PHONE.viewport);
      await video.waitFor();
      await check(page, "video-phone");

      await world.client.endLink(link.id);
      await page.open("Trip");
      await page.see("This link has ended");
      await page.logged(/404/);
      await check(page, "ended");
    },
  );

  test("on a phone, a password comes before the name, and a press before the use", async () => {
    await store("Secret plans.txt", "Meet at noon");
    const link = await world.client.createLink("Secret plans.txt", { password: "sésame", maxUses: 1 });
    const page = await visit(link.pageUrl, PHONE);
    await page.enter("Password", "wrong");
    await page.press("Continue");
    await page.see("That is not the link's password");
    await page.logged(/401/);
    expect(await page.content()).not.toContain("plans");
    await check(page, "password");
    await page.enter("Password", "sésame");
    await page.press("Continue");
    await page.see("can be opened once more");
    await check(page, "counted");
    expect(await world.client.listLinks()).toMatchObject([{ uses: 0 }]);
    await page.press("Open");
    await page.see("Meet at noon");
    await page.reload();
    await page.see("Meet at noon");
    await page.logged(/404/);
    await check(page, "file-phone");
    const download = await page.downloadBy(() => page.open("Download"));
    expect([download.suggestedFilename(), (await saved(download)).toString()]).toEqual([
      "Secret plans.txt",
      "Meet at noon",
    ]);
    expect(await world.client.listLinks()).toMatchObject([{ uses: 1 }]);

    const latecomer = await visit(link.pageUrl);
    await latecomer.see("This link has ended");
    await latecomer.logged(/404/);
  });

  test("a drop box shows progress, carries on after a reload, and says what it will not take", async () => {
    await world.client.makeFolder("Entries/");
    const link = await world.client.createLink("Entries/", { upload: true, maxBytes: 8_000_000 });
    const content = randomBytes(6_000_000);
    for (const name of ["entry.bin", "second.bin"]) writeFileSync(world.at(name), content);
    const page = await visit(link.pageUrl.replace(world.server.url, world.proxy.url), PHONE);
    const choose = (name) => page.pickBy(() => page.press("Choose files"), world.at(name));
    await page.see("Send files to Entries");
    world.proxy.holdAfterBytes = world.proxy.sentBytes + world.proxy.receivedBytes + 5_000_000;
    await choose("entry.bin");
    await eventually(async () => (await world.client.whoami()).usedBytes).toBeGreaterThan(4_000_000);
    await page.getByRole("progressbar").waitFor();
    await check(page, "drop-sending");

    Object.assign(world.proxy, { holdAfterBytes: Infinity, sentBytes: 0 });
    await page.reload();
    await choose("entry.bin");
    await page.see("1 of 1 file sent");
    expect(world.proxy.sentBytes).toBeLessThan(3_000_000);
    expect((await world.stored()).map((stored) => stored.equals(content))).toEqual([true]);
    await choose("second.bin");
    await page
      .getByRole("alert")
      .getByText(/more than the link has room for/)
      .waitFor();
    await page.logged(/413|409/);
    await check(page, "drop-done");
  });

  test("an owner shares a folder with a QR code, sees its uses, and revokes it", async () => {
    await store("Album/a.txt", "a");
    const page = await visit(world.server.url);
    await page.evaluate((token) => sessionStorage.setItem('seekvault["","session"]token', `"${token}"`), world.token);
    await page.reload();
    await page.act("Share", "Album");
    await page.enter("Most uses", "3");
    await check(page, "dialog");
    await page.press("Create link");
    await page.getByRole("img", { name: "The link as a QR code" }).waitFor();
    await page.see("0 of 3 uses");
    await check(page, "dialog-made");
    const pageUrl = await page.locator(".copyable code").first().textContent();
    expect((await fetch(`${pageUrl}/a.txt`)).status).toBe(200);
    await page.press("Close");
    await page.open("Links");
    await page.see("1 of 3 uses");
    await page.setViewportSize(PHONE.viewport);
    await check(page, "links");
    await page.press("Revoke");
    await page.see("Nothing is shared");
    expect((await fetch(pageUrl)).status).toBe(404);
  });
}
