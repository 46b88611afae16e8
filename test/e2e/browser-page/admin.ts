import { expect, test } from "vitest";
import { eventually } from "../browser.ts";
import { clientWith, inMemory, newOwner, pathsOf, server, signedIn, textOf } from "./setting.ts";

test("the admin makes a token, runs the upkeep, and revokes the token under its user", async () => {
  const page = await signedIn(server.adminToken, { colorScheme: "dark" });
  await page.open("Tokens");
  await page.press("New token");
  await page.enter("Name", "inbox");
  await page.enter("Owner", "inbox");
  await page.getByRole("radio", { name: "Custom" }).check();
  await page.getByRole("checkbox", { name: "write" }).check();
  await page.enter("Largest file, MiB", "1");
  await page.expectAccessible();
  await page.press("Create token");
  const token = await page.locator(".copyable code").textContent();
  await page.press("Done");

  const user = await signedIn(token);
  await user.upload([inMemory("fits.bin", Buffer.alloc(1024 ** 2)), inMemory("over.bin", Buffer.alloc(1024 ** 2 + 1))]);
  await user.see("It is larger than the limit of 1.0 MiB");
  await eventually(user.names).toEqual(["fits.bin"]);

  await page.open("Storage");
  await page.press("Verify");
  await page.open("Files");
  await page.open("Storage");
  await page.see(/Finished. Checked [1-9]\d* files?, .*: none damaged/);
  await page.press("Rotate");
  await page.see(/Finished. Looked at \d+ files?: 0 moved/);
  await page.press("Sweep");
  await page.see("Finished. Ended 0 uploads");
  await page.getByRole("heading", { name: "Journal up to date" }).waitFor();
  await page.expectAccessible();

  await page.open("Tokens");
  await page.press("Revoke inbox");
  await page.press("Revoke");
  await page.see("The token is revoked");
  await user.getByRole("searchbox").fill("fits");
  await user.see("Your token has expired or was revoked");
  await user.logged(/status of 401/);
});

test("the token dialog's defaults reach the current owner's files, and each purpose gives its scopes", async () => {
  const { owner } = await newOwner({ "scans/a.txt": "" });
  const page = await signedIn(server.adminToken, { hash: `#files?owner=${owner}` });
  await page.open("Tokens");
  async function create(prepare) {
    await page.press("New token");
    await page.enter("Name", "laptop");
    await prepare?.();
    await page.press("Create token");
    await page.see("The token is ready");
    const [token, ...s3] = await page.locator(".copyable code").allTextContents();
    if (s3.length > 0) await page.expectAccessible();
    await page.press("Done");
    return { ...(await clientWith(token).whoami()), s3 };
  }
  const purpose = (name) => page.getByRole("radio", { name }).check();
  expect(await create()).toMatchObject({
    owner,
    scopes: expect.arrayContaining(["read", "write", "delete", "share"]),
    s3: [],
  });
  expect(await create(() => purpose("Read only"))).toMatchObject({ owner, scopes: ["read"] });
  const scanner = await create(async () => {
    await purpose("Upload only");
    await page.enter("Folder", "scans");
    await page.getByLabel("Also make an S3 key").check();
  });
  expect(scanner).toMatchObject({
    scopes: ["add"],
    folder: "scans/",
    s3: [server.url, expect.any(String), expect.any(String)],
  });
  await page.expectAccessible();
});

test("the admin looks into another owner's tree, works there, and sets a quota", async () => {
  const { owner, client } = await newOwner({ "docs/theirs.txt": "x".repeat(2048) });
  const admin = clientWith(server.adminToken);
  await admin.upload("mine", { path: "docs/theirs.txt" });
  const page = await signedIn(server.adminToken);
  await page.getByRole("searchbox").fill("theirs");
  await page.see("1 file, 4 B");
  await page.open("Owners");
  await page.press(`Quota of ${owner}`);
  await page.enter("Most to store, GiB", "0.5");
  await page.press("Save");
  await page.see("2.0 KiB of 512 MiB used");
  await page.expectAccessible();
  expect(await client.whoami()).toMatchObject({ maxBytes: 512 * 1024 ** 2 });

  await page.open(owner);
  await page.open("docs");
  await page.upload(inMemory("gift.txt", "hello"));
  await eventually(page.names).toEqual(["gift.txt", "theirs.txt"]);
  await page.see("2.0 KiB of 512 MiB used");
  await page.expectAccessible();

  // An address with only an id leads to the file's own tree, where its path means that file and not the admin's.
  await page.open("Back to yours");
  await page.goto(`${server.url}#file/${(await client.info("docs/theirs.txt")).fileId}`);
  await page.see("xxxx");
  await page.press("Delete");
  await page.see("Moved “theirs.txt” to the trash");
  expect(await pathsOf(client)).toEqual(["docs/", "docs/gift.txt"]);
  expect(await textOf(admin, "docs/theirs.txt")).toBe("mine");
});
