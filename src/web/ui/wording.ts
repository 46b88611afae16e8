/** Numbers, times, names and errors, as people read them. */

const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
}

export const formatMoment = (time: string) => MOMENT.format(new Date(time));

/** The time for today, and the date for any other day. */
export function formatDay(time: string): string {
  const date = new Date(time);
  return date.toDateString() === new Date().toDateString() ? `Today, ${CLOCK.format(date)}` : DAY.format(date);
}

/** Marks that turn text round are made visible: with one, a name ending in `gpj.exe` would read as `exe.jpg`. */
export const shownName = (name: string) => name.replace(/[\u202a-\u202e\u2066-\u2069]/g, "\ufffd");

export function messageOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return message.endsWith(".") ? message : `${message}.`;
}
