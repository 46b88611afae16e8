import { vi } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import { reportFailure } from "../../src/cli/report.ts";

/** Runs the command in this process, which saves starting Node for each case. */
export async function runVerb(args, env) {
  const output = { stdout: "", stderr: "" };
  const spies = Object.keys(output).map((stream) =>
    vi.spyOn(process[stream], "write").mockImplementation((text, done) => {
      output[stream] += text;
      done?.();
      return true;
    }),
  );
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  await createProgram().parseAsync(args, { from: "user" }).catch(reportFailure);
  const status = process.exitCode ?? 0;
  process.exitCode = undefined;
  vi.unstubAllEnvs();
  for (const spy of spies) spy.mockRestore();
  return { status, ...output };
}
