// Opens the page with no signal. The server puts CACHE and FILES before this, so any change to them is a new worker.
const whole = (name) => new URL(name, self.location).href;

self.addEventListener("install", (event) => {
  const fresh = FILES.map((name) => new Request(name, { cache: "reload" }));
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(fresh)).then(() => self.skipWaiting()));
});

// Only the page's own files are ever deleted. The crews' work is in IndexedDB.
self.addEventListener("activate", (event) => {
  const older = (names) => names.filter((name) => name.startsWith("dasos-entry-") && name !== CACHE);
  event.waitUntil(caches.keys().then((names) => Promise.all(older(names).map((name) => caches.delete(name)))).then(() => self.clients.claim()));
});

// Anything else is left to the browser: iOS may send a POST with an empty body if a worker passes it on.
self.addEventListener("fetch", (event) => {
  const { request } = event;
  const url = request.mode === "navigate" ? whole("app/index.html") : request.url;
  if (request.method !== "GET" || !FILES.map(whole).includes(url)) return;
  event.respondWith(caches.open(CACHE).then((cache) => cache.match(url)).then((found) => found ?? fetch(request)));
});
