import { expect, test } from "vitest";
import { eventually } from "../browser.ts";
import { newOwner, pathsOf, signedIn } from "./setting.ts";

const focusedRole = (page) => () => page.evaluate("document.activeElement.role");

test("the keyboard selects, deletes, undoes, and never loses the focus", async () => {
  const { token, client } = await newOwner({
    "a.txt": "",
    "b.txt": "",
    "c.txt": "",
    "d.txt": "",
    "Éclair.txt": "",
    "e1.txt": "",
  });
  const page = await signedIn(token);
  await page.see("6 files");
  await page.keys("ArrowDown", "ArrowDown", "Shift+ArrowDown", "Shift+ArrowDown", "Shift+ArrowUp");
  await eventually(page.selected).toEqual(["b.txt", "c.txt"]);
  await page.keys("Shift+Tab", "Shift+Tab");
  expect(await page.evaluate("document.activeElement.ariaLabel")).toBe("Delete");
  await page.keys("Enter");
  await page.see("4 files");
  await eventually(focusedRole(page)).toBe("grid");
  await page.keys("ArrowDown");
  await eventually(page.selected).toEqual(["d.txt"]);
  await page.keys("Control+z");
  await eventually(page.selected).toEqual(["b.txt", "c.txt"]);

  await page.keys("Escape", "Home", "Control+ArrowDown", "Control+ArrowDown", "Space");
  await eventually(page.selected).toEqual(["a.txt", "c.txt"]);
  await page.keyboard.type("ec");
  await eventually(page.selected).toEqual(["Éclair.txt"]);
  await page.keys("Control+a");
  await page.see("6 selected");
  await page.keys("Delete");
  await page.see("No files yet");
  expect(await focusedRole(page)()).toBe("grid");
  expect((await client.listTrashPage()).entries).toHaveLength(6);
});

test("the keyboard makes a folder, renames in place, cuts, copies and pastes", async () => {
  const { token, client } = await newOwner({ "a.txt": "a", "b.txt": "b" });
  const page = await signedIn(token);
  async function rename(name, key = "Enter") {
    await page.keys("F2");
    await page.getByLabel("New name").waitFor();
    await page.keyboard.type(name);
    await page.keys(key);
  }
  await page.see("2 files");
  await page.keys("ArrowDown");
  await rename("never", "Escape");
  await eventually(focusedRole(page)).toBe("grid");
  await rename("b");
  await page.see("“b.txt” is already in Files");
  await page.press("Skip");
  await rename("z/");
  await page.see("A name cannot have a slash");
  await rename("z");
  await eventually(page.names).toEqual(["b.txt", "z.txt"]);
  await eventually(page.selected).toEqual(["z.txt"]);

  await page.keys("Control+c", "Control+v");
  await eventually(page.selected).toEqual(["z (2).txt"]);
  await page.keys("Control+x", "Alt+n");
  await page.getByRole("dialog").waitFor();
  await page.keyboard.type("box\n");
  await eventually(page.selected).toEqual(["box"]);
  await page.keys("Enter");
  await page.see("This folder is empty");
  await page.keys("Control+v");
  await eventually(page.names).toEqual(["z (2).txt"]);
  await page.keys("Backspace");
  await page.locator("#cursor").getByText("box").waitFor();
  expect(await pathsOf(client)).toEqual(["b.txt", "box/", "box/z (2).txt", "z.txt"]);
  await page.logged(/status of 404/, { optional: true });
});

test("the keyboard leaves the search box, opens a file and a menu, and lists its keys", async () => {
  const { token } = await newOwner({ "deep/plan 1.txt": "first", "deep/plan 2.txt": "second" });
  const page = await signedIn(token);
  await page.see("1 folder");
  await page.keyboard.type("/plan");
  await page.see("2 files");
  await page.keys("ArrowDown");
  await eventually(page.selected).toEqual(["plan 1.txt"]);
  await page.keys("Enter");
  await page.see("first");
  await page.keys("ArrowRight");
  await page.see("second");
  await page.keys("Escape");
  await eventually(page.selected).toEqual(["plan 2.txt"]);
  await eventually(focusedRole(page)).toBe("grid");

  await page.keys("Shift+F10");
  await eventually(focusedRole(page)).toBe("menuitem");
  await page.keys("ArrowDown", "Enter");
  await page.getByRole("heading", { name: "deep" }).waitFor();
  await page.keys("?");
  await page.see("Keyboard shortcuts");
  await page.expectAccessible();
});
