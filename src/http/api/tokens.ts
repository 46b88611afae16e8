import { createToken, listTokens, revokeToken } from "../../store/access/tokens.ts";
import { API, noContent, route } from "../route.ts";
import { tokenRequest } from "../schemas.ts";

const TOKENS = `${API}/tokens`;

export const tokenRoutes = [
  route({
    id: "createToken",
    method: "POST",
    path: TOKENS,
    access: "admin",
    json: tokenRequest,
    handle: async ({ store, json }) => Response.json(await createToken(store, json), { status: 201 }),
  }),
  route({
    id: "listTokens",
    method: "GET",
    path: TOKENS,
    access: "admin",
    handle: async ({ store }) => Response.json(await listTokens(store)),
  }),
  route({
    id: "revokeToken",
    method: "DELETE",
    path: `${TOKENS}/:tokenId`,
    access: "admin",
    async handle({ c, store }) {
      await revokeToken(store, c.req.param("tokenId") ?? "");
      return noContent();
    },
  }),
];
