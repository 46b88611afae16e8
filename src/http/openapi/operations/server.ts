import { model } from "../models.ts";
import { json, type Section } from "../operation.ts";

const page = { 200: { description: "HTML.", content: { "text/html": {} } } };

export const server: Section = {
  name: "Server",
  description: "None of these needs a token.",
  operations: {
    health: { summary: "Check the configuration", answers: { 200: json("It is set up.", model("Health")) } },
    getOpenApi: { summary: "Get this description", answers: { 200: json("OpenAPI 3.1.", { type: "object" }) } },
    getReference: { summary: "Read this description", answers: page },
    getPage: { summary: "Open the web page", answers: page },
    getPageAsset: {
      summary: "Get the page's script, style or icon",
      answers: {
        200: { description: "The asset.", content: { "text/javascript": {}, "text/css": {}, "image/svg+xml": {} } },
      },
    },
  },
};
