import { bytesOf } from "./bytes.ts";

export const FORM = { "Content-Type": "multipart/form-data; boundary=XyZ" };
export const END = "--XyZ--\r\n";

export const part = (headers, content) => bytesOf("--XyZ\r\n", headers, "\r\n\r\n", content, "\r\n");
export const field = (name, value) => part(`Content-Disposition: form-data; name="${name}"`, value);
export const filePart = (content, parameters = '; filename="a.bin"') =>
  part(bytesOf('Content-Disposition: form-data; name="file"', parameters), content);
export const formOf = (content, parameters) => bytesOf(filePart(content, parameters), END);
