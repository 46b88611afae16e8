import { type Command, InvalidArgumentError } from "commander";
import { notify, print } from "../report.ts";
import { addConnectVerb, type ConnectOptions, makeToken } from "./verb.ts";

interface Access {
  url: string;
  accessKeyId: string;
  secretAccessKey: string;
}

/** Well under the 100 MB that Cloudflare takes in a request. rclone's own cutoff is 200 MiB. */
const WHOLE_MIB = 64;
/** With S3's 10,000 parts, a file may have 312 GiB before a client has to make its parts larger. */
const PART_MIB = 32;

const RCLONE_HELP = `
Prints a section for rclone's configuration file. Its buckets are the top-level
folders.

Example:
  seekvault connect rclone >> "$(rclone config file | tail -n 1)"
  rclone sync photos seekvault:photos`;

const AWS_HELP = `
Prints a profile for ~/.aws/config, which the AWS command and boto3 both read.

Example:
  seekvault connect aws >> ~/.aws/config
  aws --profile seekvault s3 ls`;

const RESTIC_HELP = `
Prints the variables that restic reads, for a POSIX shell. The repository is the
folder of --folder, or else restic/.

Example:
  seekvault connect restic > restic.env
  . ./restic.env && restic init`;

const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** A blank line comes first, in case the file that this is added to does not end its last line. */
const rcloneSettings = ({ url, accessKeyId, secretAccessKey }: Access, name: string) => [
  "",
  `[${name}]`,
  "type = s3",
  "provider = Other",
  `endpoint = ${url}`,
  "region = auto",
  `access_key_id = ${accessKeyId}`,
  `secret_access_key = ${secretAccessKey}`,
  "list_version = 2",
  "list_url_encode = true",
  `upload_cutoff = ${WHOLE_MIB}Mi`,
  `chunk_size = ${PART_MIB}Mi`,
  "copy_cutoff = 1Gi",
];

const awsSettings = ({ url, accessKeyId, secretAccessKey }: Access, name: string) => [
  "",
  name === "default" ? "[default]" : `[profile ${name}]`,
  `endpoint_url = ${url}`,
  "region = auto",
  `aws_access_key_id = ${accessKeyId}`,
  `aws_secret_access_key = ${secretAccessKey}`,
  "s3 =",
  "  addressing_style = path",
  `  multipart_threshold = ${WHOLE_MIB}MB`,
  `  multipart_chunksize = ${PART_MIB}MB`,
];

const resticSettings = ({ url, accessKeyId, secretAccessKey }: Access, folder = "restic") => [
  `export RESTIC_REPOSITORY=${quoted(`s3:${url}/${folder.replace(/^\/+|\/+$/g, "")}`)}`,
  `export AWS_ACCESS_KEY_ID=${accessKeyId}`,
  `export AWS_SECRET_ACCESS_KEY=${secretAccessKey}`,
  "export AWS_DEFAULT_REGION=auto",
];

async function connect(options: ConnectOptions, settingsOf: (access: Access) => string[]): Promise<void> {
  const { url, made } = await makeToken(options, { s3: true });
  if (!made.s3) throw new Error("the server made no S3 key; upgrade it");
  const settings = settingsOf({ url, ...made.s3 });
  await print({ ...made, endpoint: url, settings: `${settings.join("\n")}\n` }, settings);
  if (!options.json) notify(`made the token ${made.id}; its secret is not shown again`);
}

function parseProfile(text: string): string {
  if (/^\w[\w.-]*$/.test(text)) return text;
  throw new InvalidArgumentError("Use only letters, digits, dots, dashes and underscores.");
}

export function addS3Verbs(parent: Command): void {
  const named = [
    ["rclone", "settings for rclone, by S3", RCLONE_HELP, rcloneSettings],
    ["aws", "a profile for the AWS command", AWS_HELP, awsSettings],
  ] as const;
  for (const [verb, description, help, settingsOf] of named) {
    addConnectVerb(parent, verb, description, help)
      .option("--profile <name>", `what ${verb} calls the store`, parseProfile, "seekvault")
      .action((options: ConnectOptions & { profile: string }) =>
        connect(options, (access) => settingsOf(access, options.profile)),
      );
  }
  addConnectVerb(parent, "restic", "variables for restic", RESTIC_HELP).action((options: ConnectOptions) =>
    connect(options, (access) => resticSettings(access, options.folder)),
  );
}
