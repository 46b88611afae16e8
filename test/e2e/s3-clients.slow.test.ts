// Real S3 programs, set up by what `seekvault connect` prints.
import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import {
  createReadStream,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import {
  CreateBucketCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { afterAll, beforeAll, expect, test } from "vitest";
import { SeekvaultClient } from "../../src/client/index.ts";
import { hash } from "./command-runner.ts";
import { hasPrograms } from "./programs.ts";
import { startTlsProxy } from "./s3-tls-proxy.ts";
import { BIN, scratchFolder, startServer } from "./server.ts";

const MIB = 1024 * 1024;
const TREE = {
  "plain.txt": "plain ".repeat(1000),
  empty: "",
  "a b+c (1)/100% & more?.txt": "marks",
  "a.b": "sorts before a/b",
  "a/b": "sorts after a.b",
  "caf\u00e9/\u65e5\u672c\u8a9e \u{1f600}.html": "<p>text</p>".repeat(500),
  "quotes '\"<>#;=~*.json": "{}",
  "deep/1/2/3/4/5/leaf": "leaf",
  "large.bin": randomBytes(11 * MIB),
};

const home = scratchFolder();
const at = (...names) => join(home, ...names);
let server = null;
let tls = null;

beforeAll(async () => {
  for (const [path, content] of Object.entries(TREE)) {
    mkdirSync(dirname(at("tree", path)), { recursive: true });
    writeFileSync(at("tree", path), content);
  }
  server = await startServer();
  if (hasPrograms("openssl")) tls = await startTlsProxy(server.port, home);
});
afterAll(async () => {
  tls?.close();
  await server?.remove();
  rmSync(home, { recursive: true, force: true });
});

async function run(program, args, env) {
  const closed = { PATH: process.env.PATH, HOME: home, LC_ALL: "C.UTF-8", AWS_EC2_METADATA_DISABLED: "true" };
  const { stdout } = await promisify(execFile)(program, args, { cwd: home, env: { ...closed, ...env } });
  return stdout;
}

function connect(url, ...args) {
  const env = { SEEKVAULT_URL: url, SEEKVAULT_TOKEN: server.adminToken, NODE_EXTRA_CA_CERTS: tls?.certificate };
  return run(process.execPath, [BIN, "connect", ...args], env);
}

function contentsOf(folder) {
  const files = readdirSync(folder, { recursive: true }).map((path) => join(folder, path));
  return Object.fromEntries(
    files.filter((path) => statSync(path).isFile()).map((path) => [relative(folder, path), hash(readFileSync(path))]),
  );
}

const urlFor = (scheme) => (scheme === "https" ? tls.url : server.url);
const SCHEMES = ["http", "https"];

test.runIf(hasPrograms("aws", "openssl")).each(SCHEMES)("aws s3 sync round-trips a tree over %s", async (scheme) => {
  const settings = await connect(urlFor(scheme), "aws");
  expect(settings).toContain(`endpoint_url = ${urlFor(scheme)}`);
  const config = at(`aws-${scheme}`);
  writeFileSync(config, settings.replaceAll(/\d+MB/g, "5MB"));
  const env = { AWS_CONFIG_FILE: config, AWS_PROFILE: "seekvault", AWS_CA_BUNDLE: tls.certificate };
  const aws = (...args) => run("aws", args, env);
  const bucket = `s3://aws-${scheme}`;

  await aws("s3", "mb", bucket);
  await aws("s3", "sync", "tree", `${bucket}/up`);
  expect(await aws("s3", "sync", "tree", `${bucket}/up`)).toBe("");
  await aws("s3", "mv", "--recursive", `${bucket}/up`, `${bucket}/moved`);
  await aws("s3", "sync", `${bucket}/moved`, `from-aws-${scheme}`);
  expect(contentsOf(at(`from-aws-${scheme}`))).toEqual(contentsOf(at("tree")));
  const head = JSON.parse(await aws("s3api", "head-object", "--bucket", `aws-${scheme}`, "--key", "moved/large.bin"));
  expect(head.ETag).toMatch(/-3"$/);
  await aws("s3", "rb", "--force", bucket);
});

test.runIf(hasPrograms("rclone", "openssl")).each(SCHEMES)("rclone syncs and checks a tree over %s", async (scheme) => {
  const config = at(`rclone-${scheme}`);
  writeFileSync(config, await connect(urlFor(scheme), "rclone"));
  const flags = [
    "--config",
    config,
    "--ca-cert",
    tls.certificate,
    "--retries",
    "1",
    "--s3-upload-cutoff",
    "5M",
    "--s3-chunk-size",
    "5M",
  ];
  const rclone = (...args) => run("rclone", [...args, ...flags]);
  const remote = `seekvault:rclone-${scheme}/tree`;

  await rclone("sync", "tree", remote);
  await rclone("check", "tree", remote);
  expect((await rclone("md5sum", remote)).split("\n").sort()).toEqual(
    (await rclone("md5sum", "tree")).split("\n").sort(),
  );
  const time = new Date(`2001-02-0${scheme.length}T04:05:06Z`);
  utimesSync(at("tree", "plain.txt"), time, time);
  await rclone("sync", "tree", remote);
  await rclone("sync", remote, `from-rclone-${scheme}`);
  expect(contentsOf(at(`from-rclone-${scheme}`))).toEqual(contentsOf(at("tree")));
  expect(statSync(at(`from-rclone-${scheme}`, "plain.txt")).mtime).toEqual(time);
  await rclone("purge", `seekvault:rclone-${scheme}`);
});

test.runIf(hasPrograms("restic", "openssl")).each(SCHEMES)(
  "restic backs up, checks, prunes and restores over %s",
  async (scheme) => {
    // Held to a folder inside a bucket.
    const folder = `backups/${scheme}/`;
    writeFileSync(at("restic.env"), await connect(urlFor(scheme), "restic", "--folder", folder));
    const restic = (line) =>
      run("sh", ["-c", `. ./restic.env && restic --no-cache --cacert certificate.pem ${line}`], {
        RESTIC_PASSWORD: "test",
      });

    await restic("init");
    writeFileSync(at("tree", "pruned.bin"), randomBytes(MIB));
    await restic("backup tree");
    rmSync(at("tree", "pruned.bin"));
    await restic("backup tree");
    expect(await restic("forget --keep-last 1 --prune --max-unused 0")).toMatch(/removing \d+ old packs/);
    expect(await restic("check --read-data")).toContain("no errors were found");
    await restic(`restore latest --target from-restic-${scheme}`);
    expect(contentsOf(at(`from-restic-${scheme}`, "tree"))).toEqual(contentsOf(at("tree")));
  },
);

test("the JavaScript SDK streams uploads, presigns and deletes", async () => {
  const admin = new SeekvaultClient({ url: server.url, token: server.adminToken });
  const { s3: credentials } = await admin.createToken({ name: "sdk", scopes: ["read", "write", "delete"], s3: true });
  const s3 = new S3Client({ endpoint: server.url, region: "auto", forcePathStyle: true, credentials, maxAttempts: 1 });
  const Bucket = "sdk";
  const read = async (Key) =>
    hash(await (await s3.send(new GetObjectCommand({ Bucket, Key }))).Body.transformToByteArray());
  const large = () => createReadStream(at("tree", "large.bin"));
  await s3.send(new CreateBucketCommand({ Bucket }));

  await s3.send(new PutObjectCommand({ Bucket, Key: "stream", Body: large() }));
  await new Upload({ client: s3, params: { Bucket, Key: "parts", Body: large() } }).done();
  expect([await read("stream"), await read("parts")]).toEqual(Array(2).fill(hash(TREE["large.bin"])));

  const Key = "a b+c/\u00e9.txt";
  const put = await getSignedUrl(s3, new PutObjectCommand({ Bucket, Key, Metadata: { by: "sdk" } }));
  expect((await fetch(put, { method: "PUT", body: TREE["plain.txt"] })).status).toBe(200);
  const response = await fetch(await getSignedUrl(s3, new GetObjectCommand({ Bucket, Key })));
  const told = ["x-amz-meta-by", "Content-Length"].map((name) => response.headers.get(name));
  expect([await response.text(), ...told]).toEqual([TREE["plain.txt"], "sdk", "6000"]);

  // What is stored comes back byte for byte, though the local proxy would expand the one and rewrite the other.
  for (const stored of [
    { Body: gzipSync(TREE["plain.txt"]), ContentType: "text/plain", ContentEncoding: "gzip" },
    { Body: Buffer.from("<p>\xff<!-- unclosed", "latin1"), ContentType: "text/html" },
  ]) {
    await s3.send(new PutObjectCommand({ Bucket, Key, ...stored }));
    const { headers } = await fetch(await getSignedUrl(s3, new GetObjectCommand({ Bucket, Key })));
    const { ContentLength } = await s3.send(new GetObjectCommand({ Bucket, Key }));
    expect([await read(Key), ContentLength, Number(headers.get("Content-Length"))]).toEqual([
      hash(stored.Body),
      stored.Body.length,
      stored.Body.length,
    ]);
  }

  const { Contents } = await s3.send(new ListObjectsV2Command({ Bucket }));
  await s3.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects: Contents.map(({ Key }) => ({ Key })) } }));
  expect([Contents.length, (await s3.send(new ListObjectsV2Command({ Bucket }))).KeyCount]).toEqual([3, 0]);
});
