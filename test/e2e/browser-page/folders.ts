import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { eventually } from "../browser.ts";
import { newOwner, PHONE, server, signedIn } from "./setting.ts";

test("the folder, the search and the open file are in the URL, so Back and reload work", async () => {
  const { token } = await newOwner({ "trip/day #1 100%?/notes.txt": "rain", "Résumé.txt": "", "trip/resume.txt": "" });
  const page = await signedIn(token);
  const trail = () => page.locator(".crumbs li").allTextContents();
  await eventually(page.names).toEqual(["trip", "Résumé.txt"]);
  await page.expectAccessible();
  await page.row("trip").dblclick();
  await page.open("day #1 100%?");
  await page.open("notes.txt");
  await page.reload();
  await page.see("rain");
  await page.goBack();
  await page.getByRole("dialog").waitFor({ state: "detached" });
  expect(await trail()).toEqual(["Files", "trip", "day #1 100%?"]);

  // Closing a file leaves no step behind.
  await page.open("notes.txt");
  await page.press("Close");
  await page.getByRole("dialog").waitFor({ state: "detached" });
  await page.goBack();
  await eventually(trail).toEqual(["Files", "trip"]);

  await page.getByRole("searchbox").fill("resume");
  await page.see("Search results");
  await page.reload();
  await eventually(page.names).toEqual(["resume.txt", "Résumé.txt"]);
  expect(await page.locator(".item .where").allTextContents()).toEqual(["trip", "Files"]);
  await page.expectAccessible();
  await page.goBack();
  await eventually(page.names).toEqual(["day #1 100%?", "resume.txt"]);
  expect(await page.getByRole("searchbox").inputValue()).toBe("");
  await page.getByRole("navigation", { name: "Breadcrumb" }).getByRole("link", { name: "Files" }).click();
  await eventually(trail).toEqual(["Files"]);

  await page.goto(`${server.url}#files/nowhere/`);
  await page.see("There is no such folder");
  await page.logged(/status of 404/);
});

test("a selection and a folder download as zips", async () => {
  const { token } = await newOwner({ "trip/a.txt": "a", "trip/b.txt": "b", "trip/day/c.txt": "c" });
  const page = await signedIn(token);
  const namesIn = async (download) =>
    execFileSync("unzip", ["-Z1", await download.path()], { encoding: "utf8" })
      .match(/\w\.txt$/gm)
      .sort();
  expect(await namesIn(await page.downloadBy(() => page.act("Download", "trip")))).toEqual(["a.txt", "b.txt", "c.txt"]);
  await page.open("trip");
  for (const name of ["day", "b.txt"]) await page.getByLabel(`Select ${name}`).click();
  expect(await namesIn(await page.downloadBy(() => page.press("Download")))).toEqual(["b.txt", "c.txt"]);
});

test("on a phone a tap opens, the sections are in a drawer, and the selection's actions fit", async () => {
  const { token } = await newOwner({ [`${"a long name ".repeat(9)}of a folder/inner/a.txt`]: "" });
  const page = await signedIn(token, PHONE);
  const { y } = await page.locator(".item").boundingBox();
  const finger = await page.context().newCDPSession(page);
  await finger.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [{ x: 62, y: y + 30 }] });
  await finger.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await page.getByLabel("Select inner").click();
  await page.expectAccessible();
  await page.press("More actions");
  await page.mouse.click(5, 700);
  await page.getByRole("menu").waitFor({ state: "detached" });
  await page.row("inner").click({ button: "right" });
  await page.expectAccessible();
  await page.choice("Delete");
  await page.see("to the trash");
  await page.press("Sections");
  await page.expectAccessible();
  await page.open("Trash");
  await page.row("inner").waitFor();
  expect(await page.getByRole("navigation", { name: "Sections" }).isVisible()).toBe(false);
});
