// Lets a worker wait for the page, where no special headers allow shared memory.
//
// The worker makes a synchronous request for `ask`. It never reaches the network: it is put to the page that it
// names, and the page's answer is the response. Nothing is kept here, since a browser may end this at any time.

import type { Answer } from "./engine/relay";

declare const self: ServiceWorkerGlobalScope;

self.oninstall = () => self.skipWaiting();
self.onactivate = (event) => event.waitUntil(self.clients.claim());
// A page that was reloaded with Shift held has to be claimed again.
self.onmessage = (event) => event.waitUntil(self.clients.claim());

self.onfetch = (event) => {
  const address = new URL(event.request.url);
  if (address.pathname === new URL("ask", self.registration.scope).pathname) {
    event.respondWith(relay(Object.fromEntries(address.searchParams)));
  }
};

async function relay(question: Record<string, string>): Promise<Response> {
  const pages = await self.clients.matchAll({ type: "window" });
  const { status, body } = await new Promise<Answer>((resolve) => {
    for (const page of pages) {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = ({ data }: MessageEvent<Answer>) => {
        resolve(data);
        port1.close();
      };
      page.postMessage(question, [port2]);
    }
  });
  return new Response(body, { status });
}
