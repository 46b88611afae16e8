// End-to-end links through the client and the command.
import { randomBytes } from "node:crypto";
import { lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { receiveSealed, SeekvaultClient, sendSealed } from "../../src/client/index.ts";
import { SEALED_TYPE, sealedLink } from "../../src/client/sealed/link.ts";
import { hash, useCommand } from "./command-runner.ts";

const MIB = 1024 * 1024;
const world = useCommand();
const codeOf = (work) =>
  work.then(
    () => "no error",
    ({ code }) => code,
  );
const ciphertextOf = async (fileId) => Buffer.from(await new Response(await world.client.download(fileId)).bytes());

test("send and receive carry a file over a bad network, and decrypt opens a downloaded copy", async () => {
  const content = randomBytes(3 * MIB);
  writeFileSync(world.at("Résumé.pdf"), content);
  mkdirSync(world.at("in"));
  world.proxy.dropEveryBytes = 2 * MIB;
  const sent = await world.run("send Résumé.pdf --to sent/");
  expect(sent.err).toContain("the only key");
  const link = sent.out.trim();
  const received = await world.succeed("receive - -o in --json", { input: link, env: { SEEKVAULT_TOKEN: "" } });
  expect(JSON.parse(received)).toEqual({
    name: "Résumé.pdf",
    type: "application/pdf",
    size: 3 * MIB,
    path: "in/Résumé.pdf",
  });
  expect(hash(readFileSync(world.at("in", "Résumé.pdf")))).toBe(hash(content));
  expect(world.proxy.drops).toBeGreaterThan(1);

  const [file] = await Array.fromAsync(world.client.list());
  expect(file).toMatchObject({ type: SEALED_TYPE, path: expect.stringMatching(/^sent\/sent-.*\.sealed$/) });
  writeFileSync(world.at("copy"), await ciphertextOf(file.fileId));
  await world.succeed("decrypt copy opened", { env: { SEEKVAULT_KEY: link } });
  expect(hash(readFileSync(world.at("opened")))).toBe(hash(content));
});

test("a killed send goes on where it was, and leaves no key on the disk once it is done", async () => {
  const content = randomBytes(20 * MIB);
  writeFileSync(world.at("big"), content);
  await world.killAfter(14 * MIB, "send big");
  const link = await world.succeed("send big");
  expect(world.proxy.sentBytes).toBeLessThan(17 * MIB);
  expect(hash(await (await receiveSealed(link)).bytes())).toBe(hash(content));
  expect(readdirSync(`${world.home}/.local/state/seekvault`)).toEqual([]);
});

test.each([
  ["is unchanged", (bytes) => bytes, true],
  ["changed in a part that the server has", (bytes) => bytes.with(5, bytes[5] ^ 1), false],
  ["changed in a part that was sent but not kept", (bytes) => bytes.with(6 * MIB, bytes[6 * MIB] ^ 1), false],
  ["shrank", (bytes) => bytes.subarray(0, MIB), false],
])("after a break, a source that %s keeps its key only if it is the same", async (_, change, keepsKey) => {
  const content = randomBytes(9 * MIB);
  const client = new SeekvaultClient({ url: world.proxy.url, token: world.token, retries: 0 });
  let patches = 0;
  world.proxy.meddle = ({ method }) => (method === "PATCH" && ++patches === 2 ? "lose the request" : undefined);
  let resume: unknown;
  const onSave = (upload) => (resume = JSON.parse(JSON.stringify(upload)));
  expect(await codeOf(sendSealed(client, content, { onSave }))).toBe("connection_lost");

  const first = resume;
  const later = change(content);
  world.proxy.requests.length = 0;
  const { url } = await sendSealed(client, later, { resume, onSave });
  const wentOn = world.proxy.requests.some(({ method, url }) => method === "PATCH" && url.includes(first.uploadId));
  expect([url.endsWith(first.key), wentOn]).toEqual([keepsKey, keepsKey]);
  expect(hash(await (await receiveSealed(url)).bytes())).toBe(hash(later));
});

test("passwords, uses and revoking work as for any link, and a damaged link takes no use", async () => {
  const { url } = await sendSealed(world.client, "secret words", { password: "sesame", maxUses: 1 });
  expect(await codeOf(receiveSealed(url.slice(0, -1), { password: "sesame" }))).toBe("passphrase_required");
  expect(await world.run(["receive", url])).toMatchObject({
    status: 4,
    err: expect.stringContaining("has a password"),
  });
  const guess = await world.run(["receive", url], { env: { SEEKVAULT_LINK_PASSWORD: "barley" } });
  expect(guess).toMatchObject({ status: 4, err: expect.stringContaining("password is wrong") });
  const file = await receiveSealed(url, { password: "sesame" });
  expect(Buffer.from(await file.bytes({ start: 7 })).toString()).toBe("words");
  expect(await codeOf(receiveSealed(url, { password: "sesame" }))).toBe("not_found");

  const other = await sendSealed(world.client, randomBytes(200_000));
  const opened = await receiveSealed(other.url);
  await world.client.endLink(other.link.id);
  expect(await codeOf(opened.bytes({ start: 100_000 }))).toBe("not_found");
});

test("a token that cannot make the link stores nothing", async () => {
  const { token } = await world.admin.createToken({ name: "writer", scopes: ["read", "write"] });
  const client = new SeekvaultClient({ url: world.server.url, token });
  expect([await codeOf(sendSealed(client, "text")), await Array.fromAsync(client.list())]).toEqual(["forbidden", []]);
});

test("a wrong key, a changed file and a cut one each get their own words, and leave no file", async () => {
  const { url, file } = await sendSealed(world.client, randomBytes(200_000), { name: "a" });
  const key = Buffer.from(url.split("#")[1], "hex");
  const sound = await ciphertextOf(file.fileId);
  async function linkTo(bytes) {
    const { fileId } = await world.client.upload(bytes);
    return sealedLink((await world.client.createLink(fileId)).url, key);
  }
  for (const [link, status, message] of [
    [url.slice(0, -9), 4, /it has 55 characters/],
    [sealedLink(url, key.toReversed()), 4, /is not this file's/],
    [await linkTo(sound.with(100_000, sound[100_000] ^ 1)), 6, /changed or cut short/],
    [await linkTo(sound.subarray(0, 17 + 2 * 65_536)), 6, /changed or cut short/],
  ]) {
    expect(await world.run(["receive", link])).toEqual({ status, out: "", err: expect.stringMatching(message) });
  }
  expect(readdirSync(world.at())).toEqual([]);
});

test("receive writes only where it was told, and a second try takes no second use", async () => {
  const { url } = await sendSealed(world.client, "theirs", { name: "../.profile\x1b[2J", maxUses: 1 });
  const name = "_._.profile_[2J";
  writeFileSync(world.at("mine"), "mine");
  symlinkSync("mine", world.at(name));
  expect((await world.run(["receive", url, "--force"])).err).toContain("is not a plain file");
  expect((await world.run(["receive", url, "-o", "mine"])).err).toContain("give --force");
  mkdirSync(world.at("in"));
  expect(await world.succeed(["receive", url, "-o", "in/"])).toBe(`in/${name}\n`);
  expect([readFileSync(world.at("mine"), "utf8"), readFileSync(world.at("in", name), "utf8")]).toEqual([
    "mine",
    "theirs",
  ]);
  expect(lstatSync(world.at("in", name)).mode & 0o777).toBe(0o600);
});
