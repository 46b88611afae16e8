import type { Route } from "../route.ts";
import { adminRoutes } from "./admin.ts";
import { fileRoutes } from "./files.ts";
import { healthRoutes } from "./health.ts";
import { linkRoutes } from "./links.ts";
import { listRoutes } from "./list.ts";
import { sessionRoutes } from "./session.ts";
import { tokenRoutes } from "./tokens.ts";
import { uploadRoutes } from "./uploads.ts";

/** Every route there is. */
export const ROUTES: readonly Route[] = [
  ...fileRoutes,
  ...listRoutes,
  ...uploadRoutes,
  ...linkRoutes,
  ...sessionRoutes,
  ...tokenRoutes,
  ...adminRoutes,
  ...healthRoutes,
];
