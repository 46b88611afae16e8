import { formatBytes } from "../../client/units.ts";

const NEARLY_FULL = 0.9;

/** How much an owner stores, versions and trash included, against the quota if there is one. */
export function UsageMeter({ usedBytes, maxBytes }: { usedBytes: number; maxBytes: number | null }) {
  if (maxBytes === null) return <small class="usage">{formatBytes(usedBytes)} used</small>;
  return (
    <small class="usage" data-full={usedBytes >= NEARLY_FULL * maxBytes || undefined}>
      <progress aria-label="Share of the quota used" value={maxBytes ? usedBytes / maxBytes : 1} />
      {formatBytes(usedBytes)} of {formatBytes(maxBytes)} used
    </small>
  );
}
