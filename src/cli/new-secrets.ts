import { randomBytes } from "node:crypto";

export const newMasterKey = () => randomBytes(32).toString("base64");

/** What a new store is given. */
export const NEW_SECRETS = {
  MASTER_KEYS: () => `k1:${newMasterKey()}`,
  ADMIN_TOKEN: () => randomBytes(32).toString("hex"),
};

export const SECRETS_HEADING = "# Back this file up. Without MASTER_KEYS the stored files cannot be read.";
