/**
 * What the page and its service worker say to each other. The worker stores nothing, and a browser stops it when it is
 * idle, so whenever it meets an id that it does not know it asks the open pages for that id's link.
 */

export type ToWorker = { is: "link"; id: string; link: string } | { is: "present" };

export type ToPage = { is: "wanted"; id: string } | { is: "failed"; id: string; message: string };

/** Below the worker's folder. An address holds only a random id, in case a request for it ever reaches the server. */
export const CONTENT_PATH = /\/(show|save)\/([\w-]+)$/;
