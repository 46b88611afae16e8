import { openSync } from "node:fs";
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { ReadStream } from "node:tty";
import { withoutProgress } from "./progress.ts";

/** The keyboard, even when standard input carries data. */
function openKeyboard(): ReadStream | undefined {
  if (!process.stderr.isTTY) return undefined;
  try {
    return new ReadStream(openSync(process.platform === "win32" ? "\\\\.\\CONIN$" : "/dev/tty", "r+"));
  } catch {
    return undefined;
  }
}

/** Asks each question in turn without showing what is typed. `undefined` means there is no terminal to ask on. */
export async function promptHidden(questions: readonly string[]): Promise<string[] | undefined> {
  const keyboard = openKeyboard();
  if (!keyboard) return undefined;
  // readline edits the line as usual, and echoes it to nowhere.
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const editor = createInterface({ input: keyboard, output: nowhere, terminal: true, historySize: 0 });
  const lines = editor[Symbol.asyncIterator]();
  editor.once("SIGINT", () => {
    keyboard.setRawMode(false);
    process.stderr.write("\n");
    process.kill(process.pid, "SIGINT");
    editor.close();
  });
  try {
    return await withoutProgress(async () => {
      const answers: string[] = [];
      for (const question of questions) {
        process.stderr.write(question);
        const line = await lines.next();
        process.stderr.write("\n");
        if (line.done) throw new Error("nothing was entered");
        answers.push(line.value);
      }
      return answers;
    });
  } finally {
    editor.close();
    keyboard.destroy();
  }
}
