import * as z from "zod";
import { NewToken, TokenInfo, TokenRequest } from "../../api/access.ts";
import { createToken, listTokens, revokeToken } from "../../store/access/tokens.ts";
import { json } from "../operation.ts";
import { API, noContent, route } from "../route.ts";

const TOKENS = `${API}/tokens`;

export const tokenRoutes = [
  route({
    id: "createToken",
    method: "POST",
    path: TOKENS,
    access: "admin",
    json: TokenRequest,
    summary: "Make a token",
    answers: { 201: json("The token, with its secret.", NewToken) },
    handle: async ({ store, json, reply }) => reply(await createToken(store, json), { status: 201 }),
  }),
  route({
    id: "listTokens",
    method: "GET",
    path: TOKENS,
    access: "admin",
    summary: "List tokens",
    answers: { 200: json("The tokens, without secrets.", z.array(TokenInfo)) },
    handle: async ({ store, reply }) => reply(await listTokens(store)),
  }),
  route({
    id: "revokeToken",
    method: "DELETE",
    path: `${TOKENS}/:tokenId`,
    access: "admin",
    summary: "Revoke a token",
    answers: { 204: { description: "It no longer works. Its owner's files stay." } },
    async handle({ c, store }) {
      await revokeToken(store, c.req.param("tokenId") ?? "");
      return noContent();
    },
  }),
];
