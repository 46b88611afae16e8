import { relative, sep } from "node:path";
import { formatBytes } from "../../client/units.ts";
import { print, reportFailure } from "../report.ts";
import type { Report, Subject } from "./recover.ts";

const RANGES_SHOWN = 10;

function label({ fileId, name, version, trashed }: Subject): string {
  const file = name === null ? `file ${fileId}` : `file ${fileId} ${JSON.stringify(name)}`;
  return `${version ? `version ${version} of ` : ""}${file}${trashed ? " in the trash" : ""}`;
}

function salvageLines({ failed }: Report): string[] {
  return failed.flatMap(({ salvaged, ...file }) => {
    if (!salvaged) return [];
    const ranges = salvaged.lost.slice(0, RANGES_SHOWN).map(({ start, end }) => `${start}-${end - 1}`);
    const more = salvaged.lost.length > RANGES_SHOWN ? ", and more that --json lists" : "";
    return `Saved the sound parts of ${label(file)} as ${JSON.stringify(salvaged.path)}, with zeros for bytes ${ranges.join(", ")}${more}.`;
  });
}

export function printReport(report: Report, { out, tree }: { out: string; tree?: boolean }): Promise<void> {
  const { recovered, failed, openUploads, leftOut, problems, failedFolders } = report;
  for (const file of failed) reportFailure(Object.assign(new Error(file.detail), { code: file.code }), label(file));
  for (const reason of failedFolders) reportFailure(new Error(reason));
  for (const problem of problems) reportFailure(new Error(`files may be missing: ${problem}; try another backup`));

  // Versions and trash are always marked, so only a file in the tree is expected under its own name.
  const renamed = recovered.filter(({ path, owner, storedPath, name, version, trashed }) => {
    const expected = tree ? [owner, storedPath ?? name].join("/") : name;
    return !version && !trashed && relative(out, path).split(sep).join("/") !== expected;
  });
  const size = formatBytes(recovered.reduce((sum, file) => sum + file.size, 0));
  const total = recovered.length + failed.length;
  const unlessNone = (count: number, what: string) => (count > 0 ? [`${what}: ${count}.`] : []);
  return print(report, [
    ...renamed.map((file) => `Saved ${label(file)} as ${JSON.stringify(relative(out, file.path))}.`),
    ...salvageLines(report),
    `Recovered ${recovered.length} of ${total} file${total === 1 ? "" : "s"}, ${size}, into ${out}.`,
    ...unlessNone(leftOut.versions, "Earlier versions, which --versions adds"),
    ...unlessNone(leftOut.trashed, "Files in the trash, which --trash adds"),
    ...unlessNone(openUploads, "Unfinished uploads, which are left out"),
  ]);
}
