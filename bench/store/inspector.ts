import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { LOOPBACK } from "../../src/cli/serve/dev-server.ts";

/** The most that the isolate's heap and array buffers come to together. */
export async function peakUntil(
  signal: AbortSignal,
  inspectorPort: number,
): Promise<{ heap: number; buffers: number }> {
  const options = { headers: { Origin: `http://${LOOPBACK}` } };
  const socket = new WebSocket(`ws://${LOOPBACK}:${inspectorPort}/ws`, options as unknown as string[]);
  await once(socket, "open");
  let peak = { heap: 0, buffers: 0 };
  socket.onmessage = ({ data }) => {
    const { usedSize: heap, backingStorageSize: buffers } = JSON.parse(data).result ?? {};
    if (heap + buffers > peak.heap + peak.buffers) peak = { heap, buffers };
  };
  for (let id = 1; !signal.aborted; id++) {
    socket.send(JSON.stringify({ id, method: "Runtime.getHeapUsage" }));
    await sleep(20);
  }
  socket.close();
  if (peak.heap === 0) throw new Error("the inspector gave no heap usage");
  return peak;
}
