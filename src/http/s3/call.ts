import type { Scope } from "../../api/index.ts";
import type { Store } from "../../store/store.ts";
import type { Caller } from "../route.ts";
import { type Content, element, xmlResponse } from "../xml/write.ts";
import type { Address, S3Request } from "./request.ts";
import type { Envelope } from "./signature/verify.ts";

const NAMESPACE = "http://s3.amazonaws.com/doc/2006-03-01/";

/** What an operation is given, once the request's signature and scopes have passed and its bucket has been found. */
export interface Call extends Address {
  request: S3Request;
  envelope: Envelope;
  /** Sees only the caller's files. */
  store: Store;
  caller: Caller;
  /** In the tree. A bucket's ends in a slash. */
  path: string;
  /** False only where the operation makes it. */
  bucketExists: boolean;
  presigned: boolean;
}

export interface Operation {
  /** S3's own name for it. */
  name: string;
  method: "GET" | "HEAD" | "PUT" | "POST" | "DELETE";
  on: "service" | "bucket" | "object";
  /** The parameters of the query that pick it. */
  pickedBy?: string[];
  /** The other parameters that it understands. */
  takes?: string[];
  /** It is picked by `x-amz-copy-source`. */
  copies?: boolean;
  /** The key must have all of these. */
  scopes: Scope[];
  /** Its bucket need not exist yet. */
  makesBucket?: boolean;
  handle(call: Call): Response | Promise<Response>;
}

export const pathOf = ({ bucket, key }: Address) => `${bucket}/${key}`;

export function reply(root: string, content: Content, headers?: HeadersInit): Response {
  return xmlResponse(element(root, content, { xmlns: NAMESPACE }), { headers });
}

export const done = (headers?: HeadersInit) => new Response(null, { headers });

/** An element for each field that has a value, in their order. */
export function fields(values: Record<string, Content | boolean>): Content {
  return Object.entries(values).map(([name, value]) =>
    value === undefined ? undefined : element(name, typeof value === "boolean" ? String(value) : value),
  );
}

export const isoTime = (ms: number) => new Date(ms).toISOString();

export const ownerFields = ({ owner }: Caller) => fields({ ID: owner, DisplayName: owner });
