import { Command } from "commander";
import { vi } from "vitest";

/** Runs one verb in this process, which saves starting Node for each case. `add` registers it. */
export async function runVerb(add, args, env) {
  const result = { status: 0, stdout: "", stderr: "" };
  const into = (stream) => (text) => {
    result[stream] += `${text}\n`;
  };
  const spies = [
    vi.spyOn(console, "log").mockImplementation(into("stdout")),
    vi.spyOn(console, "error").mockImplementation(into("stderr")),
  ];
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  try {
    const program = new Command().exitOverride().configureOutput({ writeErr: () => {} });
    add(program);
    await program.parseAsync(args, { from: "user" });
    result.status = process.exitCode ?? 0;
  } catch (error) {
    result.stderr += error.message;
    result.status = 1;
  } finally {
    process.exitCode = undefined;
    vi.unstubAllEnvs();
    for (const spy of spies) spy.mockRestore();
  }
  return result;
}
