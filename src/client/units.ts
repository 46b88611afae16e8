const UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

/** Such as `999 B`, `1.5 KiB` or `120 MiB`. */
export function formatBytes(bytes: number): string {
  let value = bytes;
  let unit = 0;
  for (; Math.round(value) >= 1024 && unit < UNITS.length - 1; unit++) value /= 1024;
  return `${value.toFixed(unit === 0 || value >= 99.95 ? 0 : 1)} ${UNITS[unit]}`;
}

/** Such as `8s`, `3m 05s` or `2h 07m`. */
export function formatDuration(seconds: number): string {
  const whole = Math.ceil(seconds);
  const minutes = Math.floor(whole / 60);
  const rest = (count: number) => String(count % 60).padStart(2, "0");
  if (minutes === 0) return `${whole}s`;
  return minutes < 60 ? `${minutes}m ${rest(whole)}s` : `${Math.floor(minutes / 60)}h ${rest(minutes)}m`;
}
