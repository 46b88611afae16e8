import { safeText } from "../terminal/safe-text.ts";

/** Turns a file's chunks, in order, into text that keeps its lines and tabs but cannot work the terminal. */
export function harmlessText(): (chunk: Uint8Array) => Uint8Array {
  const decoder = new TextDecoder();
  let heldBack = "";
  return (chunk) => {
    const text = heldBack + decoder.decode(chunk, { stream: true });
    // A carriage return is harmless only before a line feed, which may be in the next chunk.
    heldBack = text.endsWith("\r") ? "\r" : "";
    const lines = text.slice(0, text.length - heldBack.length).replaceAll("\r\n", "\n");
    return Buffer.from(lines.replace(/[^\t\n]+/g, safeText));
  };
}
