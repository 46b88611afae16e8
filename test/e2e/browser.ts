/** Drives Chromium, and holds every page it opens to a clean console. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";

const PATIENCE_MS = 60_000;

function programOnPath(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

/** Tests that need a program are skipped without it, and say so. CI sets REQUIRE_PROGRAMS, which makes that a failure. */
export function lacks(what, ...names) {
  if (programOnPath(...names)) return false;
  const message = `${what} need ${names[0]} on PATH`;
  if (process.env.REQUIRE_PROGRAMS) throw new Error(message);
  process.stderr.write(`Skipped: ${message}.\n`);
  return true;
}

const BROWSERS = ["chromium", "chromium-browser", "google-chrome"];
export const noBrowser = lacks("the browser tests", ...BROWSERS);

/** A profile with nothing in it. Each costs seconds, so tests share one and take a tab each. */
export async function newProfile(browser) {
  const permissions = ["clipboard-read", "clipboard-write"];
  const profile = await browser.newContext({ locale: "en-US", reducedMotion: "reduce", permissions });
  profile.setDefaultTimeout(PATIENCE_MS);
  await profile.addInitScript(() => {
    addEventListener("securitypolicyviolation", (event) => console.error(`CSP: ${event.violatedDirective}`));
  });
  return profile;
}

export async function launchBrowser() {
  const args = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"];
  // Chromium's own toolbars are web pages too, and take more time to load for each tab than ours does.
  const unseen = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,WebUIReloadButton,PreloadTopChromeWebUI";
  args.push("--disable-gpu", `--disable-features=${unseen},SpareRendererForSitePerProcess,Translate,MediaRouter`);
  const browser = await chromium.launch({ executablePath: programOnPath(...BROWSERS), args });
  return { browser, profile: await newProfile(browser) };
}

export const eventually = (read) => expect.poll(read, { timeout: PATIENCE_MS });

/**
 * A tab. The test fails if it logs an error or a warning, breaks its CSP or opens an alert. Chromium logs every
 * refused request, so a test that causes one takes it with `logged`.
 */
export async function openPage(profile, { colorScheme = "light", viewport = { width: 1024, height: 640 } } = {}) {
  const page = await profile.newPage();
  await Promise.all([page.emulateMedia({ colorScheme }), page.setViewportSize(viewport)]);
  const faults = [];
  page.on("console", (message) => {
    // When it shows a stored file, which names no icon, Chromium looks for one by itself.
    if (message.location().url.endsWith("/favicon.ico")) return;
    if (["error", "warning"].includes(message.type())) faults.push(message.text());
  });
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", (dialog) => {
    if (dialog.type() !== "beforeunload") faults.push(`${dialog.type()}: ${dialog.message()}`);
    return dialog.accept();
  });
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });

  const topmost = () => page.locator("body, dialog").last();
  return Object.assign(page, {
    /** In the dialog on top, if there is one. */
    press: (name) => topmost().getByRole("button", { name, exact: true }).click(),
    enter: (label, text) => topmost().getByLabel(label, { exact: true }).fill(text),
    see: (text) => page.getByText(text).first().waitFor(),
    open: (name) => page.getByRole("link", { name, exact: true }).click(),
    choose: (files) => page.locator("input[type=file]").setInputFiles(files),
    names: () => page.locator(".item .name bdi").allTextContents(),
    selected: () => page.locator(".item[aria-selected=true] .name bdi").allTextContents(),
    row: (name) => page.locator(".item", { has: page.locator(".name").getByText(name, { exact: true }) }),
    choice: (name) => page.getByRole("menuitem", { name, exact: true }).click(),

    /** From the menu of a row. */
    async act(label, name) {
      await page.getByRole("button", { name: `Actions for ${name}`, exact: true }).click();
      await page.getByRole("menuitem", { name: label, exact: true }).click();
    },

    async keys(...names) {
      for (const name of names) await page.keyboard.press(name);
    },

    /** Answers the browser's picker, which `act` opens. */
    async pickBy(act, files) {
      const [picker] = await Promise.all([page.waitForEvent("filechooser"), act()]);
      await picker.setFiles(files);
    },

    async logged(pattern, { optional = false } = {}) {
      if (!optional) await eventually(() => faults.join("\n")).toMatch(pattern);
      faults.splice(0, faults.length, ...faults.filter((fault) => !pattern.test(fault)));
    },

    /** Gives the download that `act` starts. */
    async downloadBy(act) {
      return (await Promise.all([page.waitForEvent("download"), act()]))[0];
    },

    async expectAccessible({ except } = {}) {
      if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
      const violations = await page.evaluate(async (exclude) => {
        const options = { iframes: false, preload: false, resultTypes: ["violations"] };
        const results = await window.axe.run(exclude ? { exclude } : document, options);
        return results.violations.map(({ id, impact, nodes }) => ({ id, impact, html: nodes[0].html }));
      }, except);
      expect(violations).toEqual([]);
      expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
    },
  });
}
