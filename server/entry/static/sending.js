// Finished plots leave the device only when the server has said that it holds them.
import { language, t } from "./dom.js";
import * as store from "./store.js";
import { submission } from "./submission.js";
import { renew } from "./visits.js";
import { zip } from "./zip.js";

const PART_BYTES = 10_000_000;
let running;

export const address = (token, name) => new URL(`../openrosa/${token}/${name}`, location.href);

/** With poor signal a request may neither arrive nor fail. */
export async function ask(url, options, seconds) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), seconds * 1000);
  try {
    const reply = await fetch(url, { ...options, signal: stop.signal, cache: "no-store", credentials: "same-origin" });
    return { status: reply.status, text: await reply.text() };
  } finally {
    clearTimeout(timer);
  }
}

/** The server's own words, or nothing if the reply is someone else's, such as a Wi-Fi's login page. */
function messageOf(text) {
  const whole = new DOMParser().parseFromString(text, "text/xml").querySelector("OpenRosaResponse > message")?.textContent;
  const halves = whole?.split(" / ");
  return halves?.length === 2 ? halves[language === "es" ? 0 : 1].replace(/\s*\[.*/, "") : whole;
}

/** As Collect does, many photos go in several requests, each with the XML. */
function parts(photos) {
  const found = [[]];
  for (const photo of photos) {
    const bytes = [...found.at(-1), photo].reduce((sum, one) => sum + one.data.byteLength, 0);
    if (bytes > PART_BYTES && found.at(-1).length) found.push([]);
    found.at(-1).push(photo);
  }
  return found;
}

/** Returns why it stays, or nothing if it has gone. */
async function send(id, token) {
  const visit = await store.update(id, (own) => own.state === "queued" && (own.exposed = true));
  if (!visit) return "";
  const { xml, photos } = await submission(visit);
  let message;
  for (const part of parts(photos)) {
    const body = new FormData();
    body.append("xml_submission_file", new Blob([xml], { type: "text/xml" }), "submission.xml");
    for (const { name, data, type } of part) body.append(name, new Blob([data], { type }), name);
    const seconds = 60 + part.reduce((sum, one) => sum + one.data.byteLength, 0) / 10_000;
    const reply = await ask(address(token, "submission"), { method: "POST", body, headers: { "X-OpenRosa-Version": "1.0" } }, seconds).catch(() => null);
    message = reply && messageOf(reply.text);
    if (!message || reply.status !== 201) return message || t("noSignal");
  }
  await store.drop(visit, { id, form: visit.rules.form, campaign: visit.rules.campaign, plot: visit.plot.id, message, at: Date.now() });
  return "";
}

/** The link in use sends all of its project's plots, so that a new one takes over from one that was revoked. */
export function sendQueued(kit, changed) {
  running = (running ?? Promise.resolve()).catch(() => null).then(async () => {
    for (const visit of (await store.all("visits")).filter(({ state }) => state === "queued")) {
      const why = await send(visit.id, visit.rules.form === kit?.rules.form ? kit.token : visit.token);
      await store.update(visit.id, (own) => void (own.why = why));
      changed();
      if (why === t("noSignal")) return;
    }
  });
  return running;
}

/** Everything on the device, finished or not. It stays there too. */
export async function saveUnsent() {
  const files = [];
  for (const { id } of await store.all("visits")) {
    const visit = await store.update(id, (own) => {
      if (own.state === "open") renew(own);
      own.exposed = true;
    });
    if (!visit) continue;
    const { xml, photos } = await submission(visit);
    files.push([`${visit.instance}/submission.xml`, new TextEncoder().encode(xml)]);
    files.push(...photos.map(({ name, data }) => [`${visit.instance}/${name}`, new Uint8Array(data)]));
  }
  const link = document.createElement("a");
  link.download = `dasos-${new Date().toISOString().slice(0, 16).replace(/\D/g, "")}.zip`;
  link.href = URL.createObjectURL(zip(files));
  link.click();
}
