import type { Tree } from "../files/tree.ts";
import type { Place } from "../place.ts";
import type { UploadQueue } from "../uploads/queue.ts";

/** What every view is given. */
export interface ViewProps {
  place: Place;
  tree: Tree;
  uploads: UploadQueue;
}
