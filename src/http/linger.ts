import { hasUnreadBody } from "./body.ts";

const LINGER_MS = 100;

/**
 * A refusal leaves the body unread, and the runtime resets the connection as soon as the response ends. A proxy that
 * is still sending, such as the one in `wrangler dev`, can then lose the response and report a 500. So the refusal is
 * sent at once, but ends a moment later.
 */
export async function linger(request: Request, response: Response): Promise<Response> {
  if (response.ok || !hasUnreadBody(request)) return response;
  const bytes = await response.bytes();
  const body = new ReadableStream({
    start: (controller) => controller.enqueue(bytes),
    async pull(controller) {
      await new Promise((resolve) => setTimeout(resolve, LINGER_MS));
      controller.close();
    },
  });
  const lingering = new Response(body, response);
  // Compression would hold the bytes back until the end.
  lingering.headers.set("Content-Encoding", "identity");
  return lingering;
}
