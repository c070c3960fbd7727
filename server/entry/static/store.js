// The device's own copy. A tree is one small row, so that a keystroke costs the same in a plot of any size.
// Phones hold unsent work in this layout: add to it, and never rename or drop anything.
import { alarm, t } from "./dom.js";

let database;

const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

export async function open() {
  const request = indexedDB.open("dasos", 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("kits", { keyPath: "token" });
    request.result.createObjectStore("visits", { keyPath: "id" });
    request.result.createObjectStore("rows", { keyPath: ["visit", "key"] });
    request.result.createObjectStore("photos", { keyPath: ["visit", "name"] });
    request.result.createObjectStore("sent", { keyPath: "id" });
    request.result.createObjectStore("places", { keyPath: "id" }); // a link's open visit, and a visit's cursor
  };
  database = await result(request);
}

/** Safari closes the connection of a page that was in the background. */
async function begin(names, mode) {
  try {
    return database.transaction(names, mode, { durability: "strict" });
  } catch {
    await open();
    return database.transaction(names, mode, { durability: "strict" });
  }
}

/** All or nothing. A write that fails is told at once, as the screen would go on showing what was typed. */
async function write(names, change) {
  try {
    const transaction = await begin(names, "readwrite");
    change(...names.map((name) => transaction.objectStore(name)));
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
  } catch (error) {
    alarm(t("notKept"));
    throw error;
  }
}

const within = (visit) => IDBKeyRange.bound([visit], [visit, []]);
const reading = async (name) => (await begin([name], "readonly")).objectStore(name);

export const get = async (name, key) => result((await reading(name)).get(key));
export const all = async (name, visit) => result((await reading(name)).getAll(visit && within(visit)));
export const put = (name, value) => write([name], (store) => store.put(value));
export const remove = (name, key) => write([name], (store) => store.delete(key));

export const start = (visit, rows) =>
  write(["visits", "rows"], (visits, own) => {
    visits.put(visit);
    for (const row of rows) own.put(row);
  });

/** With a `receipt`, only if it is still the version that the server acknowledged. */
export const drop = (visit, receipt) =>
  write(["visits", "rows", "photos", "places", "sent"], (visits, rows, photos, places, sent) => {
    visits.get(visit.id).onsuccess = ({ target }) => {
      if (receipt && (target.result?.instance !== visit.instance || target.result.state !== "queued")) return;
      visits.delete(visit.id);
      places.delete(visit.id);
      rows.delete(within(visit.id));
      photos.delete(within(visit.id));
      if (receipt) sent.put(receipt);
    };
  });

/** Changes a visit as it is stored now, which a copy in hand may no longer be. */
export async function update(id, change) {
  let changed;
  await write(["visits"], (visits) => {
    visits.get(id).onsuccess = ({ target }) => {
      if (target.result && change(target.result) !== false) visits.put((changed = target.result));
    };
  });
  return changed;
}
