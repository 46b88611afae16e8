/** The middle value. */
export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

export async function millisecondsOf(run: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await run();
  return performance.now() - start;
}

/**
 * The median milliseconds of each run. They take turns, so that a busy spell on the machine falls on all of them,
 * and a tenth as many rounds again come first to warm short runs up.
 */
export async function inTurns(
  rounds: number,
  runs: readonly ((round: number) => Promise<unknown>)[],
): Promise<number[]> {
  const times = runs.map((): number[] => []);
  for (let round = 0; round < rounds + Math.floor(rounds / 10); round++) {
    for (const [index, run] of runs.entries()) times[index]?.push(await millisecondsOf(() => run(round)));
  }
  return times.map((values) => median(values.slice(-rounds)));
}

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHead(title: string, ...columns: string[]): void {
  console.log(`\n${title}\n`);
  printRow(...columns);
  console.log(`|${"---|".repeat(columns.length)}`);
}

export function formatTime(ms: number | undefined): string {
  if (ms === undefined) return "";
  return ms < 1000 ? `${ms.toPrecision(3)} ms` : `${(ms / 1000).toPrecision(3)} s`;
}

/** A row of two times, their ratio, the most that the ratio should be, and any other times. */
export function printRatio(
  name: string,
  [ours = Number.NaN, base = Number.NaN, ...more]: number[],
  most: number,
): void {
  const verdict = `${most} ${ours / base <= most ? "met" : "MISSED"}`;
  printRow(name, formatTime(ours), formatTime(base), (ours / base).toFixed(2), verdict, ...more.map(formatTime));
}
