import type * as NodeCrypto from "node:crypto";

export type { NodeCrypto };

/** `node:crypto` where the runtime has it (Node, Workers), reached without an import that a bundler would follow. */
export function nodeCrypto(): typeof NodeCrypto | undefined {
  return globalThis.process?.getBuiltinModule?.("node:crypto");
}

export function inWorkers(): boolean {
  return globalThis.navigator?.userAgent === "Cloudflare-Workers";
}
