import { expect, test } from "vitest";
import { Pace } from "../../src/store/content/pace.ts";

const SIZES = { shortBytes: 128, longBytes: 1024 };
const turnsOf = (paces) => paces.map((pace) => pace.nextTurnBytes());

test("a few transfers get long turns, a crowd gets half turns, and long ones return when it has gone", () => {
  const paces = Array.from({ length: 33 }, () => new Pace(SIZES));
  expect(new Set(turnsOf(paces))).toEqual(new Set([128]));
  expect(turnsOf(paces.slice(0, 6))).toEqual([1024, 1024, 1024, 1024, 128, 128]);

  turnsOf(paces);
  expect(new Set(turnsOf(paces))).toEqual(new Set([64]));

  for (const pace of paces.slice(0, 31)) pace.end();
  expect(turnsOf(paces.slice(30))).toEqual([128, 1024, 1024]);
});
