/** File systems allow 255. The rest is left for a suffix, such as a partial file's. */
const LONGEST_NAME_BYTES = 230;
const LONGEST_EXTENSION_BYTES = 20;

/** A stored name as the name of one visible file: never a path, a dotfile such as `.bashrc`, or a Windows device. */
export function localName(storedName: string, platform: string = process.platform): string {
  let name = storedName.toWellFormed().replace(/[/\\\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]|^\./gu, "_");
  if (name === "") return "file";
  if (platform === "win32") {
    name = name.replace(/[<>:"|?*]|[. ]$/g, "_").replace(/^(?=(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$))/i, "_");
  }
  if (Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return name;
  const [ending = ""] = /\.[^.]+$/.exec(name) ?? [];
  const extension = Buffer.byteLength(ending) <= LONGEST_EXTENSION_BYTES ? ending : "";
  const { read } = new TextEncoder().encodeInto(
    name,
    new Uint8Array(LONGEST_NAME_BYTES - Buffer.byteLength(extension)),
  );
  return name.slice(0, read) + extension;
}
