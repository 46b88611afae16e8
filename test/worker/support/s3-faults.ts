// The S3 front's rows of the fault matrix. An SDK sends any of them again after a 503.
import { completion, deletion, md5Tag, S3Client } from "./s3.ts";

const copying = (source, more) => ({ headers: { "x-amz-copy-source": source, ...more } });

export const S3_OPERATIONS = Object.fromEntries(
  Object.entries({
    CreateBucket: [200, "PUT", "/new"],
    DeleteBucket: [404, "DELETE", "/empty"],
    PutObject: [412, "PUT", "/bin/d/a", { body: "new", headers: { "if-match": md5Tag("d/a"), "x-amz-tagging": "t" } }],
    "PutObject of a marker": [200, "PUT", "/bin/e/"],
    CopyObject: [412, "PUT", "/bin/c", copying("bin/d/a", { "if-none-match": "*" })],
    "CopyObject onto itself": [
      200,
      "PUT",
      "/bin/d/a",
      copying("bin/d/a", { "x-amz-tagging-directive": "REPLACE", "x-amz-tagging": "t" }),
    ],
    PutObjectTagging: [
      200,
      "PUT",
      "/bin/d/a?tagging",
      { body: "<Tagging><TagSet><Tag><Key>t</Key></Tag></TagSet></Tagging>" },
    ],
    DeleteObjects: [200, "POST", "/bin?delete", { body: deletion(["d/a", "missing"]) }],
    CreateMultipartUpload: [undefined, "POST", "/bin/b?uploads"],
    UploadPart: [200, "PUT", "UPLOAD&partNumber=1", { body: "sent again" }],
    UploadPartCopy: [200, "PUT", "UPLOAD&partNumber=2", copying("bin/d/a")],
    CompleteMultipartUpload: [200, "POST", "UPLOAD", { body: completion([[1, md5Tag("part")]]) }],
    AbortMultipartUpload: [404, "DELETE", "UPLOAD"],
  }).map(([name, [again, method, path, request]]) => {
    async function setUp() {
      const s3 = await S3Client.withBucket();
      await s3.fetch("PUT", "/empty");
      await s3.put("d/a");
      const upload = await s3.begin("d/a");
      await upload.part(1, "part");
      return (options) => s3.fetch(method, path.replace("UPLOAD", upload.url), { ...request, ...options });
    }
    return [name, { again, setUp }];
  }),
);
