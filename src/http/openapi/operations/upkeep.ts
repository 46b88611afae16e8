import { type ModelName, model } from "../models.ts";
import { json, type Section } from "../operation.ts";

const batch = (name: ModelName) => ({ 200: json("One batch.", model(name)) });

export const upkeep: Section = {
  name: "Upkeep",
  description: "Each call does a bounded batch. Call again with `after` set to its `next`, until that is null.",
  operations: {
    status: {
      summary: "Count what is stored",
      description: "The figures are running totals: the last batch has the whole store's.",
      answers: batch("StatusBatch"),
    },
    verify: {
      summary: "Look for damage",
      description: "Checks every authentication tag. A protected file's objects are checked for presence and size.",
      answers: batch("VerifyBatch"),
    },
    rotate: {
      summary: "Move to the first master key",
      description: "Wraps each file's key under the first key in `MASTER_KEYS`. No content is rewritten.",
      answers: batch("RotateBatch"),
    },
    sweep: {
      summary: "Tidy the bucket",
      description: "What the cron does: ends expired uploads, packs small objects, and deletes what no file needs.",
      answers: batch("SweepBatch"),
    },
  },
};
