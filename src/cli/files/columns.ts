import { safeText } from "../terminal/safe-text.ts";

/** Lines with the cells padded to line up. Only the last column may hold wide characters. */
export function columns(rows: readonly (string | number)[][], rightAligned: readonly number[] = []): string[] {
  const cells = rows.map((row) => row.map((cell) => safeText(String(cell))));
  const widths = (cells[0] ?? []).map((_, at) => cells.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  const pad = (cell: string, at: number, row: string[]) => {
    if (rightAligned.includes(at)) return cell.padStart(widths[at] ?? 0);
    return at === row.length - 1 ? cell : cell.padEnd(widths[at] ?? 0);
  };
  return cells.map((row) => row.map(pad).join("  "));
}

/** Such as `2027-01-31 09:05`, in this machine's time zone. */
export function localTime(iso: string): string {
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return shifted.toJSON()?.slice(0, 16).replace("T", " ") ?? iso;
}
