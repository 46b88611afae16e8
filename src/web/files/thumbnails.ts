/**
 * Small pictures for the list and the grid. The server keeps none, so each original is fetched once with the token,
 * which writes nothing, and is shrunk here. Memory is bounded: a few originals at a time, and so many small results.
 */
import { errorIn } from "../../client/errors.ts";
import type { FileInfo } from "../../client/index.ts";
import type { Session } from "../session.ts";
import { kindOf } from "./kinds.ts";

const AT_ONCE = 3;
/** At some 20 KB each. */
const MOST_KEPT = 600;
/** Of the shorter side: a tile on a dense screen. */
const SIDE_PIXELS = 320;

/** Null stands for a file that the browser cannot read as a picture. */
const kept = new Map<string, Blob | null>();
const waiting: (() => void)[] = [];
let running = 0;

const keyOf = ({ fileId, updatedAt, size }: FileInfo) => `${fileId} ${updatedAt} ${size}`;

/** Whether there is one already, or the original is small enough to fetch for it. */
export function hasThumbnail(file: FileInfo, largestBytes: number): boolean {
  if (file.protected || kindOf(file) !== "image" || /svg/i.test(file.type)) return false;
  return kept.has(keyOf(file)) ? kept.get(keyOf(file)) !== null : file.size <= largestBytes;
}

async function shrunk(original: Blob): Promise<Blob> {
  const bitmap = await createImageBitmap(original);
  try {
    // The middle of a panorama, since a tile shows no more.
    const side = Math.min(bitmap.width, bitmap.height);
    const [width, height] = [Math.min(bitmap.width, 2 * side), Math.min(bitmap.height, 2 * side)];
    const scale = Math.min(1, SIDE_PIXELS / side);
    const canvas = new OffscreenCanvas(Math.ceil(width * scale), Math.ceil(height * scale));
    const context = Object.assign(canvas.getContext("2d") as OffscreenCanvasRenderingContext2D, {
      imageSmoothingQuality: "medium",
    });
    const [left, top] = [(bitmap.width - width) / 2, (bitmap.height - height) / 2];
    context.drawImage(bitmap, left, top, width, height, 0, 0, canvas.width, canvas.height);
    return await canvas.convertToBlob({
      type: /jpe?g/i.test(original.type) ? "image/jpeg" : "image/webp",
      quality: 0.8,
    });
  } finally {
    bitmap.close();
  }
}

async function inTurn<T>(work: () => Promise<T>): Promise<T> {
  if (running < AT_ONCE) running++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await work();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}

/** One that has scrolled away before its turn, and so is aborted, costs nothing. */
export async function thumbnailOf(session: Session, file: FileInfo, signal: AbortSignal): Promise<Blob | null> {
  async function make(): Promise<Blob | null> {
    const response = await session.fetchFile(file.fileId, signal);
    if (!response.ok) throw await errorIn(response);
    return shrunk(await response.blob()).catch(() => null);
  }
  const key = keyOf(file);
  const thumbnail = kept.get(key) ?? (await inTurn(make));
  kept.delete(key);
  kept.set(key, thumbnail);
  for (const oldest of kept.keys()) if (kept.size > MOST_KEPT) kept.delete(oldest);
  return thumbnail;
}

export const forgetThumbnails = () => kept.clear();
