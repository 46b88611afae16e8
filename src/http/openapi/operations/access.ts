import { listOf, model } from "../models.ts";
import { always, header, json, SECRET_HEADERS, type Section, UNLOCK_ERRORS } from "../operation.ts";

export const access: Section = {
  name: "Access",
  description:
    "`ADMIN_TOKEN` may do everything. Any other token has scopes, and sees only its owner's files: " +
    "another owner's answer 404.",
  operations: {
    whoami: { summary: "Ask what a token may do", answers: { 200: json("The caller.", model("Identity")) } },
    createToken: { summary: "Make a token", answers: { 201: json("The token, with its secret.", model("NewToken")) } },
    listTokens: { summary: "List tokens", answers: { 200: json("The tokens, without secrets.", listOf("Token")) } },
    revokeToken: {
      summary: "Revoke a token",
      answers: { 204: { description: "It no longer works. Its owner's files stay." } },
    },
    createTicket: {
      summary: "Let this browser stream one file",
      description:
        "A `<video>`, an `<img>` or a download cannot send a header. This sets a cookie that scripts cannot read, " +
        "with which pages of this origin can fetch the file for six hours, or until the token ends.",
      headers: SECRET_HEADERS,
      answers: { 201: json("The ticket.", model("Ticket"), { "Set-Cookie": always(header("The ticket's secret.")) }) },
      errors: [...UNLOCK_ERRORS, "conflict"],
    },
    revokeTickets: {
      summary: "End this token's tickets",
      answers: { 204: { description: "They no longer work, in any browser." } },
    },
  },
};
