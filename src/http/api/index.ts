import type { Route } from "../route.ts";
import { adminRoutes } from "./admin.ts";
import { fileRoutes } from "./files.ts";
import { healthRoutes } from "./health.ts";
import { linkRoutes } from "./links.ts";
import { listRoutes } from "./list.ts";
import { openApiRoutes } from "./openapi.ts";
import { pageRoutes } from "./page.ts";
import { sessionRoutes } from "./session.ts";
import { tokenRoutes } from "./tokens.ts";
import { uploadRoutes } from "./uploads.ts";

const SERVICE = [
  ...fileRoutes,
  ...listRoutes,
  ...uploadRoutes,
  ...linkRoutes,
  ...sessionRoutes,
  ...tokenRoutes,
  ...adminRoutes,
  ...healthRoutes,
  ...pageRoutes,
];

/** Every route there is. Each needs an entry in ../openapi/operations. */
export const ROUTES: readonly Route[] = [...SERVICE, ...openApiRoutes(SERVICE)];
