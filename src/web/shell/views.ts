import type { FunctionComponent } from "preact";
import type { Scope } from "../../client/index.ts";
import { OwnersView } from "../admin/owners-view.tsx";
import { StorageView } from "../admin/storage-view.tsx";
import { TokensView } from "../admin/tokens-view.tsx";
import { FilesView } from "../files/files-view.tsx";
import type { Session } from "../session.ts";
import { LinksView } from "../sharing/links-view.tsx";
import { TrashView } from "../trash/trash-view.tsx";
import type { IconName } from "../ui/icon.tsx";
import type { ViewProps } from "./view-props.ts";

export interface View {
  /** Its place in the URL. */
  name: string;
  label: string;
  icon: IconName;
  Content: FunctionComponent<ViewProps>;
  /** The scope that it needs, or `admin`. */
  needs?: Scope | "admin";
  /** It stays mounted, and hides itself, while another view is shown. */
  lasting?: boolean;
}

export const FILES: View = { name: "files", label: "Files", icon: "folder", Content: FilesView };

const VIEWS: View[] = [
  FILES,
  { name: "links", label: "Links", icon: "link", Content: LinksView, needs: "share" },
  { name: "trash", label: "Trash", icon: "trash", Content: TrashView, needs: "read" },
  { name: "owners", label: "Owners", icon: "person", Content: OwnersView, needs: "admin" },
  { name: "tokens", label: "Tokens", icon: "key", Content: TokensView, needs: "admin" },
  { name: "storage", label: "Storage", icon: "storage", Content: StorageView, needs: "admin", lasting: true },
];

export function viewsFor({ identity, may }: Session): View[] {
  return VIEWS.filter(({ needs }) => !needs || (needs === "admin" ? identity.admin : may(needs)));
}
