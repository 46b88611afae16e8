import { expect, test } from "vitest";
import { eventually } from "../browser.ts";
import { newOwner, pathsOf, signedIn, textOf } from "./setting.ts";

test("dragging moves a selection into a folder or up the breadcrumb, and Undo moves it back", async () => {
  const { token, client } = await newOwner({ "box/": "", "a.txt": "a", "b.txt": "b", "c.txt": "c" });
  const page = await signedIn(token);
  await page.row("a.txt").click();
  await page.row("b.txt").click({ modifiers: ["Shift"] });
  await page.row("b.txt").dragTo(page.row("box"));
  await page.see("Moved 2 items to box");
  await eventually(page.names).toEqual(["box", "c.txt"]);

  await page.open("box");
  await page.row("a.txt").dragTo(page.locator(".crumbs a"));
  await page.see("Moved “a.txt” to Files");
  expect(await pathsOf(client)).toEqual(["a.txt", "box/", "box/b.txt", "c.txt"]);
  await page.press("Undo");
  await eventually(page.names).toEqual(["a.txt", "b.txt"]);
});

test("the dialog moves and copies, makes a folder on the way, and asks once about taken names", async () => {
  const { token, client } = await newOwner({ "to/a.txt": "old", "to/b.txt": "old", "a.txt": "new", "b.txt": "new" });
  const page = await signedIn(token);
  for (const name of ["a.txt", "b.txt"]) await page.row(name).click({ modifiers: ["ControlOrMeta"] });
  await page.act("Copy", "a.txt");
  await page.press("to");
  await page.see("No folders in here");
  await page.expectAccessible();
  await page.press("Copy here");
  await page.press("Keep both");
  await page.see("Copied 2 items to to");
  expect(await textOf(client, "to/b (2).txt")).toBe("new");

  await page.press("Move");
  await page.press("to");
  await page.press("Move here");
  await page.press("Replace");
  await eventually(page.names).toEqual(["to"]);
  expect(await textOf(client, "to/a.txt")).toBe("new");
  expect((await client.listTrashPage()).entries).toHaveLength(2);

  await page.act("Move", "to");
  expect(await page.getByRole("button", { name: "to", exact: true }).isDisabled()).toBe(true);
  await page.press("New folder");
  await page.enter("Name", "a/b");
  await page.press("Create");
  await page.see("A name cannot have a slash");
  await page.enter("Name", "archive");
  await page.press("Create");
  await page.see("No folders in here");
  await page.press("Move here");
  await eventually(page.names).toEqual(["archive"]);
  expect(await textOf(client, "archive/to/a (2).txt")).toBe("new");
  // The client looks at a copy's path first.
  await page.logged(/status of 404/, { optional: true });
});

test("results of a search that share a name do not replace each other when they move", async () => {
  const { token, client } = await newOwner({ "all/": "", "x/a.txt": "x", "y/a.txt": "y" });
  const page = await signedIn(token, { hash: "#files?q=a.txt" });
  await page.see("2 files");
  await page.getByLabel("Select all").click();
  await page.press("Move");
  await page.getByRole("navigation", { name: "Destination" }).getByRole("link").click();
  await page.press("all");
  await page.press("Move here");
  await page.see("Moved 2 items");
  expect([await textOf(client, "all/a.txt"), await textOf(client, "all/a (2).txt")].sort()).toEqual(["x", "y"]);
});

test("deleting goes to the trash with Undo, and the trash restores, deletes for good and empties", async () => {
  const { token, client } = await newOwner({ "docs/a.txt": "a", "b.txt": "b", "c.txt": "c", "d.txt": "d" });
  const page = await signedIn(token);
  await page.act("Delete", "docs");
  await eventually(page.names).toEqual(["b.txt", "c.txt", "d.txt"]);
  await page.press("Undo");
  await eventually(page.selected).toEqual(["docs"]);
  expect(await textOf(client, "docs/a.txt")).toBe("a");

  await page.getByLabel("Select all").click();
  await page.press("Delete");
  await page.see("No files yet");
  await client.upload("another", { path: "b.txt" });
  await page.evaluate("dispatchEvent(new Event('focus'))");
  await eventually(page.names).toEqual(["b.txt"]);
  expect(await page.selected()).toEqual([]);
  await page.open("Trash");
  await page.see("stays here for 30 days");
  await page.row("b.txt").click();
  await page.expectAccessible();
  await page.press("Restore");
  await page.press("Keep both");
  await page.row("b.txt").waitFor({ state: "detached" });
  expect([await textOf(client, "b.txt"), await textOf(client, "b (2).txt")]).toEqual(["another", "b"]);

  await page.act("Delete for good", "c.txt");
  await page.press("Cancel");
  expect((await client.listTrashPage()).entries).toHaveLength(3);
  await page.act("Delete for good", "c.txt");
  await page.press("Delete for good");
  await eventually(async () => (await page.names()).sort()).toEqual(["d.txt", "docs"]);
  await page.press("Empty the trash");
  await page.see("This cannot be undone");
  await page.press("Empty the trash");
  await page.see("Nothing is in the trash");
  await page.expectAccessible();
});

test("on a server that keeps no trash, deleting asks first", async () => {
  const { token, client } = await newOwner({ "a.txt": "a" });
  const page = await signedIn(token);
  await page.route("**/whoami", async (route) => route.fulfill({ json: { ...(await client.whoami()), keepDays: 0 } }));
  await page.reload();
  await page.act("Delete", "a.txt");
  await page.see("This server keeps no trash");
  await page.press("Cancel");
  expect(await pathsOf(client)).toEqual(["a.txt"]);
});
