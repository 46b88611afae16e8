/** What a request says about its signature, by header or in its query. Nothing here is to be trusted yet. */
import { type S3Code, S3Error } from "../errors.ts";
import type { S3Request } from "../request.ts";

export const ALGORITHM = "AWS4-HMAC-SHA256";
const SKEW_MS = 15 * 60_000;
const LONGEST_LIFE_SECONDS = 7 * 24 * 3600;

export interface Claim {
  accessKeyId: string;
  /** `DATE/REGION/s3/aws4_request`. The region is whatever the user set. */
  scope: string;
  /** Such as 20130524T000000Z. */
  timestamp: string;
  signedHeaders: string[];
  signature: string;
  presigned: boolean;
}

/** Whether a request is S3's: it is signed in any of AWS's ways, or tries to be. */
export function isSigned(request: Request): boolean {
  const authorization = request.headers.get("Authorization");
  if (authorization !== null && /^AWS(4-\S+)? /.test(authorization)) return true;
  return /[?&](X-Amz-(Algorithm|Credential|Signature)|AWSAccessKeyId)=/.test(request.url);
}

function refuseOtherVersions({ raw, query }: S3Request): void {
  const authorization = raw.headers.get("Authorization");
  if (authorization?.startsWith("AWS ") || query.has("AWSAccessKeyId")) {
    // Several SDKs switch by themselves when they see the second sentence.
    const how = 'boto3 takes Config(signature_version="s3v4") or the region "auto", and s3cmd "signature_v2 = False"';
    throw new S3Error(
      "InvalidRequest",
      `Signature Version 2 is not supported. Please use ${ALGORITHM}. For that, ${how}`,
    );
  }
  if (authorization !== null && query.has("X-Amz-Signature")) {
    throw new S3Error("InvalidArgument", "Send an Authorization header or a presigned URL, not both");
  }
}

function headerFields(authorization: string): Map<string, string> {
  const [algorithm = "", ...fields] = authorization.split(/[ ,]+/);
  const pairs = fields.map(
    (field) => [field.slice(0, field.indexOf("=")), field.slice(field.indexOf("=") + 1)] as const,
  );
  return new Map([...pairs, ["Algorithm", algorithm]]);
}

/** Undefined for anything but a real moment, in SigV4's form or as an HTTP date. */
function timeIn(text: string): { timestamp: string; ms: number } | undefined {
  const iso = text.replace(/^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z$/, "$1-$2-$3T$4:$5:$6Z");
  const ms = iso !== text || /^\w{3}, .* (GMT|[+-]0000)$/.test(text) ? Date.parse(iso) : Number.NaN;
  return Number.isNaN(ms) ? undefined : { timestamp: new Date(ms).toISOString().replace(/[-:]|\.\d+/g, ""), ms };
}

function requireFresh(signedAt: number, expires: string | undefined): void {
  const now = Date.now();
  if (expires === undefined) {
    if (Math.abs(now - signedAt) <= SKEW_MS) return;
    const detail = `The request's time is over 15 minutes from the server's, ${new Date(now).toISOString()}`;
    throw new S3Error("RequestTimeTooSkewed", `${detail}; set your clock`);
  }
  if (!/^-?\d{1,15}$/.test(expires) || Number(expires) > LONGEST_LIFE_SECONDS) {
    const detail = `X-Amz-Expires must be a number of seconds, at most ${LONGEST_LIFE_SECONDS}`;
    throw new S3Error("AuthorizationQueryParametersError", detail);
  }
  if (signedAt > now + SKEW_MS) throw new S3Error("AccessDenied", "Request is not valid yet");
  if (signedAt + Number(expires) * 1000 <= now) throw new S3Error("AccessDenied", "Request has expired");
}

/** Whoever holds a presigned URL could otherwise add a header that turns its PUT into a copy of any object. */
function requireSigned({ raw }: S3Request, signedHeaders: readonly string[]): void {
  for (const name of ["host", ...raw.headers.keys()]) {
    const needed = name === "host" || (name.startsWith("x-amz-") && name !== "x-amz-content-sha256");
    if (needed && !signedHeaders.includes(name)) {
      throw new S3Error("AccessDenied", `The header ${name.slice(0, 100)} must be signed`);
    }
  }
}

export function claimOf(request: S3Request): Claim {
  refuseOtherVersions(request);
  const { raw, query } = request;
  const authorization = raw.headers.get("Authorization");
  const presigned = authorization === null;
  const code: S3Code = presigned ? "AuthorizationQueryParametersError" : "AuthorizationHeaderMalformed";
  const fields = presigned ? undefined : headerFields(authorization);
  function field(name: string, form: RegExp, wanted: string): string {
    const value = fields ? fields.get(name) : query.get(`X-Amz-${name}`);
    if (value !== undefined && form.test(value)) return value;
    throw new S3Error(code, `${presigned ? "X-Amz-" : "Authorization's "}${name} must be ${wanted}`);
  }

  field("Algorithm", /^AWS4-HMAC-SHA256$/, ALGORITHM);
  const credential = field("Credential", /^[^/]+\/\d{8}\/[^/]*\/s3\/aws4_request$/, "KEY/DATE/REGION/s3/aws4_request");
  const signedHeaders = field("SignedHeaders", /^[\w!#$%&'*+.^`|~-]+(;[\w!#$%&'*+.^`|~-]+)*$/, "a list of names");
  const signature = field("Signature", /^[0-9a-f]{64}$/, "64 hex digits");
  const expires = presigned ? field("Expires", /./, "given") : undefined;
  const time = timeIn(
    (presigned ? query.get("X-Amz-Date") : (raw.headers.get("X-Amz-Date") ?? raw.headers.get("Date"))) ?? "",
  );
  if (!time) throw new S3Error("AccessDenied", "A signed request needs X-Amz-Date, such as 20130524T000000Z");
  const [accessKeyId = "", ...scope] = credential.split("/");
  if (!time.timestamp.startsWith(`${scope[0]}T`)) throw new S3Error(code, "The credential's date is not the request's");

  const names = signedHeaders.toLowerCase().split(";");
  if (new Set(names).size < names.length) throw new S3Error(code, "SignedHeaders names a header twice");
  requireFresh(time.ms, expires);
  requireSigned(request, names);
  return { accessKeyId, scope: scope.join("/"), timestamp: time.timestamp, signedHeaders: names, signature, presigned };
}
