import * as z from "zod";
import { QuotaRequest, Usage } from "../../api/access.ts";
import { label } from "../../api/fields.ts";
import { listOwners, setQuota } from "../../store/access/quotas.ts";
import { validate } from "../input.ts";
import { json } from "../operation.ts";
import { API, route } from "../route.ts";

export const quotaRoutes = [
  route({
    id: "listOwners",
    method: "GET",
    path: `${API}/admin/owners`,
    access: "admin",
    summary: "List the owners, with what they use",
    answers: { 200: json("Everyone who has stored a file, or has a token or a quota.", z.array(Usage)) },
    handle: async ({ store, reply }) => reply(await listOwners(store)),
  }),
  route({
    id: "setQuota",
    method: "PUT",
    path: `${API}/admin/quotas/:owner`,
    access: "admin",
    json: QuotaRequest,
    summary: "Set or lift an owner's quota",
    description: "It caps the owner's files, versions, trash and open uploads together. Nothing stored is deleted.",
    answers: { 200: json("The owner.", Usage) },
    async handle({ c, store, json, reply }) {
      const owner = validate(label, c.req.param("owner"), "the owner").normalize("NFC");
      return reply(await setQuota(store, owner, json.maxBytes));
    },
  }),
];
