import { adminRoutes } from "./api/admin.ts";
import { fileRoutes } from "./api/files.ts";
import { healthRoutes } from "./api/health.ts";
import { historyRoutes } from "./api/history.ts";
import { linkRoutes } from "./api/links.ts";
import { listRoutes } from "./api/list.ts";
import { openApiRoutes } from "./api/openapi.ts";
import { pageRoutes } from "./api/page.ts";
import { pathRoutes } from "./api/paths.ts";
import { quotaRoutes } from "./api/quotas.ts";
import { rebuildRoutes } from "./api/rebuild.ts";
import { sessionRoutes } from "./api/session.ts";
import { tokenRoutes } from "./api/tokens.ts";
import { zipRoutes } from "./api/zips.ts";
import type { Front } from "./front.ts";
import { dropRoutes } from "./links/drop.ts";
import { followRoutes } from "./links/follow.ts";
import { sealedRoutes } from "./links/sealed.ts";
import { visitRoutes } from "./links/visits.ts";
import type { Route, Section } from "./route.ts";
import { s3Front } from "./s3/front.ts";
import { uploadRoutes } from "./upload-routes.ts";
import { webdavFront } from "./webdav/front.ts";

/** The routes, grouped as the OpenAPI document and the reference show them. */
const SECTIONS: readonly Section[] = [
  {
    name: "Files",
    description: "A file appears only when it is complete, and its content comes back byte for byte.",
    routes: [...fileRoutes, ...listRoutes],
  },
  {
    name: "Folders",
    description:
      "Every file has a path, unique among its owner's. What is replaced or deleted by path can be brought back.",
    routes: [...pathRoutes, ...historyRoutes, ...zipRoutes],
  },
  {
    name: "Resumable uploads",
    description:
      "These speak tus 1.0.0, so any tus client works. One that cannot send PATCH or DELETE may POST with " +
      "`X-HTTP-Method-Override`.",
    routes: [...uploadRoutes],
  },
  {
    name: "Links",
    description: "Whoever has a link can read one file or folder with no token, until the link ends.",
    routes: [...linkRoutes, ...followRoutes, ...visitRoutes],
  },
  {
    name: "Upload links",
    description: "Whoever has one can add files to a folder, in one request or by tus, and can see none.",
    routes: [...dropRoutes],
  },
  {
    name: "Access",
    description:
      "`ADMIN_TOKEN` may do everything. Any other token has scopes, and sees only its owner's files: " +
      "another owner's answer 404.",
    routes: [...sessionRoutes, ...tokenRoutes, ...quotaRoutes],
  },
  {
    name: "Upkeep",
    description: "Each call does a bounded batch. Call again with `after` set to its `next`, until that is null.",
    routes: [...adminRoutes, ...rebuildRoutes],
  },
  {
    name: "Server",
    description: "None of these needs a token.",
    routes: [...healthRoutes, ...openApiRoutes(() => SECTIONS), ...pageRoutes, ...sealedRoutes],
  },
];

/** Asked in turn, before the routes. */
export const FRONTS: readonly Front[] = [s3Front, webdavFront];

export const ROUTES: readonly Route[] = SECTIONS.flatMap((section) => section.routes);
