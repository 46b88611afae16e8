// The library's streams against node:crypto's own cipher streams and age-encryption, from memory to nowhere.
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { Readable, type Transform, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { Decrypter, Encrypter, generateIdentity, identityToRecipient } from "age-encryption";
import { decryptAes, decryptTink, encryptAes, encryptTink, type TinkParameters } from "../src/crypto/index.ts";

const MIB = 1024 * 1024;
const DATA_MIB = 128;
/** What Node's file streams deliver. */
const CHUNK_BYTES = 64 * 1024;
const ROUNDS = 7;

type Sink = (chunk: Uint8Array) => void;
type Run = (input: Uint8Array[], sink: Sink) => Promise<void>;

interface Contender {
  encrypt: Run;
  decrypt: Run;
}

interface Match {
  name: string;
  ours: Contender;
  rivalName: string;
  rival: Contender;
  /** The least share of the rival's speed that is good enough. */
  target: number;
}

function webRun(through: (input: ReadableStream<Uint8Array>) => ReadableStream | Promise<ReadableStream>): Run {
  return async (input, write) => {
    let next = 0;
    const source = new ReadableStream<Uint8Array>({
      pull(controller) {
        const chunk = input[next++];
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
    });
    await (await through(source)).pipeTo(new WritableStream({ write }));
  };
}

function nodeRun(create: () => Transform): Run {
  return (input, sink) => {
    const nowhere = new Writable({
      write(chunk, _encoding, done) {
        sink(chunk);
        done();
      },
    });
    return pipeline(Readable.from(input), create(), nowhere);
  };
}

function aesMatch(mode: "ctr" | "cbc"): Match {
  const options = { algorithm: `AES-${mode}`, key: randomBytes(32), iv: randomBytes(16) };
  return {
    name: `AES-256-${mode.toUpperCase()}`,
    ours: {
      encrypt: webRun((input) => input.pipeThrough(encryptAes(options))),
      decrypt: webRun((input) => input.pipeThrough(decryptAes(options))),
    },
    rivalName: "node:crypto",
    rival: {
      encrypt: nodeRun(() => createCipheriv(`aes-256-${mode}`, options.key, options.iv)),
      decrypt: nodeRun(() => createDecipheriv(`aes-256-${mode}`, options.key, options.iv)),
    },
    target: 0.7,
  };
}

async function tinkMatch(cipher: TinkParameters["cipher"]): Promise<Match> {
  const options = { cipher, key: randomBytes(32) };
  const identity = await generateIdentity();
  const [encrypter, decrypter] = [new Encrypter(), new Decrypter()];
  encrypter.addRecipient(await identityToRecipient(identity));
  decrypter.addIdentity(identity);
  return {
    name: `Tink ${cipher}`,
    ours: {
      encrypt: webRun((input) => input.pipeThrough(encryptTink(options))),
      decrypt: webRun((input) => input.pipeThrough(decryptTink(options))),
    },
    rivalName: "age-encryption",
    rival: {
      encrypt: webRun((input) => encrypter.encrypt(input)),
      decrypt: webRun((input) => decrypter.decrypt(input)),
    },
    target: 1,
  };
}

function chunked(bytes: Buffer): Buffer[] {
  const count = Math.ceil(bytes.length / CHUNK_BYTES);
  return Array.from({ length: count }, (_, i) => bytes.subarray(i * CHUNK_BYTES, (i + 1) * CHUNK_BYTES));
}

async function outputOf(run: Run, input: Buffer): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  await run(chunked(input), (chunk) => void parts.push(chunk));
  return Buffer.concat(parts);
}

/** Each direction's input, from a round trip that warms the contender up and proves it right. */
async function prepare(contender: Contender, plaintext: Buffer): Promise<Record<keyof Contender, Buffer[]>> {
  const ciphertext = await outputOf(contender.encrypt, plaintext);
  if (!plaintext.equals(await outputOf(contender.decrypt, ciphertext)))
    throw new Error("a round trip changed the data");
  return { encrypt: chunked(plaintext), decrypt: chunked(ciphertext) };
}

/** MiB for each second on the clock, and for each second of CPU time, which a busy machine disturbs less. */
interface Rate {
  wall: number;
  cpu: number;
}

async function measure(run: Run, input: Buffer[]): Promise<Rate> {
  const [startMs, startCpu] = [performance.now(), process.cpuUsage()];
  await run(input, () => {});
  const { user, system } = process.cpuUsage(startCpu);
  return { wall: (DATA_MIB * 1e3) / (performance.now() - startMs), cpu: (DATA_MIB * 1e6) / (user + system) };
}

function median(rates: Rate[]): Rate {
  const middle = (clock: keyof Rate) => rates.map((rate) => rate[clock]).sort((a, b) => a - b)[rates.length >> 1];
  return { wall: middle("wall") ?? Number.NaN, cpu: middle("cpu") ?? Number.NaN };
}

export async function benchLibrary(): Promise<void> {
  const plaintext = randomBytes(DATA_MIB * MIB);
  console.log(`Library streams on Node ${process.version}: ${DATA_MIB} MiB in 64 KiB chunks, median of ${ROUNDS}\n`);
  console.log(
    "| Stream | Ours, MiB/s | Against | Theirs, MiB/s | Ratio | By CPU time | Target |\n|---|---|---|---|---|---|---|",
  );
  const matches = [aesMatch("ctr"), aesMatch("cbc"), await tinkMatch("AES-CTR-HMAC"), await tinkMatch("AES-GCM-HKDF")];
  for (const { name, ours, rivalName, rival, target } of matches) {
    const [ourInput, rivalInput] = [await prepare(ours, plaintext), await prepare(rival, plaintext)];
    for (const direction of ["encrypt", "decrypt"] as const) {
      const ourRates: Rate[] = [];
      const rivalRates: Rate[] = [];
      // In turns, so that a busy spell on the machine falls on both.
      for (let round = 0; round < ROUNDS; round++) {
        ourRates.push(await measure(ours[direction], ourInput[direction]));
        rivalRates.push(await measure(rival[direction], rivalInput[direction]));
      }
      const [our, their] = [median(ourRates), median(rivalRates)];
      const verdict = `${target} ${our.wall / their.wall >= target ? "met" : "MISSED"}`;
      const cells = [
        `${name} ${direction}`,
        our.wall.toFixed(0),
        rivalName,
        their.wall.toFixed(0),
        (our.wall / their.wall).toFixed(2),
        (our.cpu / their.cpu).toFixed(2),
        verdict,
      ];
      console.log(`| ${cells.join(" | ")} |`);
    }
  }
}

if (import.meta.main) await benchLibrary();
