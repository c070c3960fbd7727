// The entry page. It shows what the device has at once, and asks the server afterwards.
import { alarm, el, language, notice, show, t } from "./dom.js";
import { homeScreen } from "./home.js";
import { plotScreen } from "./plot.js";
import { address, ask, saveUnsent, sendQueued } from "./sending.js";
import * as store from "./store.js";
import { begin } from "./visits.js";

const RETRY_MS = 30_000;
const linked = location.pathname.split("/").at(-1);
// An installed page always starts at its first link, which may have been replaced.
const token = localStorage.getItem(`dasos-link-${linked}`) ?? linked;
let redraw = null;
let syncing = false;

const app = {
  notices: () => [
    app.refused && t("refused"),
    !app.kit && !app.refused && t("noKit"),
    !window.isSecureContext && t("plainHttp"),
    window.isSecureContext && app.installed === false && t("notInstalled"),
    app.persistent === false && t("notPersistent"),
  ].filter(Boolean),
  send: () => sendQueued(app.kit, () => redraw?.()),
  save: saveUnsent,
  begin: async (plot) => {
    if (!redraw) return; // a second tap
    redraw = null;
    enter(await begin(app.kit, plot));
  },
  reopen: async (visit) => {
    if (visit.state === "queued" && !confirm(t("sureToReopen"))) return;
    const open = await store.update(visit.id, (own) => void (own.state = "open"));
    if (open) enter(open);
  },
  useLink: (text) => {
    const found = /\/(?:entry|openrosa)\/([\w-]+)\s*$/.exec(text);
    if (!found) return;
    localStorage.setItem(`dasos-link-${linked}`, found[1]);
    location.reload();
  },
};

function enter(visit) {
  redraw = null;
  store.put("places", { id: token, visit: visit.id });
  plotScreen(visit, app.kit?.species ?? [], home);
}

function home() {
  store.remove("places", token);
  redraw = homeScreen(app);
  app.send();
}

async function sync() {
  if (syncing) return;
  syncing = true;
  try {
    await app.send();
    if (!redraw) return;
    const reply = await ask(address(token, "entry.json"), {}, 30);
    app.refused = reply.status === 403 && reply.text.includes("OpenRosaResponse");
    if (reply.status === 200) {
      await store.put("kits", (app.kit = { ...JSON.parse(reply.text), token }));
      await app.send();
    }
  } catch {
    // No signal, which is usual.
  } finally {
    syncing = false;
    redraw?.();
  }
}

/** Two tabs would write over each other's trees, so the older one stops. */
function keepToOneTab() {
  const tabs = new BroadcastChannel("dasos");
  tabs.postMessage("opened");
  tabs.onmessage = () => {
    redraw = null;
    document.onkeydown = null;
    show(el("main", {}, notice(t("otherTab"))));
  };
}

async function install() {
  document.head.append(el("link", { rel: "manifest", href: `manifest/${linked}` }));
  app.persistent = (await navigator.storage?.persist?.().catch(() => false)) ?? false;
  try {
    await navigator.serviceWorker.register("sw.js");
    await navigator.serviceWorker.ready;
    app.installed = true;
  } catch {
    app.installed = Boolean(navigator.serviceWorker?.controller);
  }
  redraw?.();
}

async function start() {
  document.documentElement.lang = language;
  await store.open();
  keepToOneTab();
  app.kit = await store.get("kits", token);
  const open = await store.get("visits", (await store.get("places", token))?.visit ?? "");
  if (open?.state === "open") enter(open);
  else home();
  install();
  sync();
  addEventListener("online", sync);
  document.addEventListener("visibilitychange", () => document.hidden || sync());
  setInterval(() => (app.kit ? app.send() : sync()), RETRY_MS);
}

start().catch(() => alarm(t("noStorage")));
