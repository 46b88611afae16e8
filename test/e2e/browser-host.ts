// Someone else's Worker, with Seekvault mounted below its root.
import { Hono } from "hono";
import { createSeekvault } from "../../src/index.ts";

export default new Hono().get("/", (c) => c.text("The host's own page")).route("/vault", createSeekvault().routes);
