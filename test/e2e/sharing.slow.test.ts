// Links on a running server, as the command makes them and as programs and browsers use them.
import { describe } from "vitest";
import { noBrowser } from "./browser.ts";
import { useCommand } from "./command-runner.ts";
import { pageTests } from "./sharing/pages.ts";
import { programTests } from "./sharing/programs.ts";

const world = useCommand();

describe("programs", () => programTests(world));
describe.skipIf(noBrowser)("in Chromium", () => pageTests(world));
