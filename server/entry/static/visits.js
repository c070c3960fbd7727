// A plot's visit and its rows. A tree's key is a whole number, and its other stems follow it in hundredths.
import * as store from "./store.js";

export function uuid() {
  const hex = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4}).(.{3}).(.{3})(.{12})/, "$1-$2-4$3-8$4-$5");
}

export const isStem = (row) => !Number.isInteger(row.key);
export const stemKey = (tree, n) => tree.key + n / 100;
export const stemsOf = (tree, rows) => rows.filter((row) => isStem(row) && Math.floor(row.key) === tree.key);
export const filled = (value) => value !== undefined && value !== "";

/** The row that waits for the next tree is not one. */
export const isBlank = (row) => row.waiting && Object.entries(row.values).every(([name, value]) => !filled(value) || row.waiting[name] === value);

export async function begin(kit, plot) {
  const now = new Date();
  const date = new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
  const visit = {
    id: uuid(), token: kit.token, title: kit.title, rules: kit.rules, plot, date, state: "open", instance: uuid(),
    answers: { plot_status: "measured" }, photos: [],
  };
  const rows = plot.earlier.flatMap((was, index) => {
    const values = { tree_id: was.tag, status: was.status, species: was.species, distance_m: was.distance_m, azimuth_deg: was.azimuth_deg };
    const tree = { visit: visit.id, key: index + 1, position: index + 1, was, values };
    const stems = Array.from({ length: kit.rules.stems.length && Number(was.extra_stems) }, (_none, n) => stemKey(tree, n + 1));
    return [tree, ...stems.map((key) => ({ visit: visit.id, key, values: {} }))];
  });
  await store.start(visit, rows);
  return visit;
}

/** The last tag's number plus one, keeping its letters and zeros; past any that is taken. */
export function nextRow(visit, rows) {
  const trees = rows.filter((row) => !isStem(row));
  const added = trees.filter((row) => !row.was);
  const tags = new Set(trees.map((row) => row.values.tree_id));
  const highest = trees.reduce((most, row) => Math.max(most, Number(row.values.tree_id) || 0), 0);
  const after = (tag) => tag.replace(/\d+$/, (digits) => String(Number(digits) + 1).padStart(digits.length, "0"));
  let tag = after((added.at(-1) ?? (visit.rules.textTags && !highest ? trees.at(-1) : null))?.values.tree_id ?? String(highest));
  if (tags.has(tag)) tag = /^\d+$/.test(tag) ? String(highest + 1) : "";
  const values = { tree_id: tag, status: "live", species: added.at(-1)?.values.species ?? visit.rules.firstSpecies[0] ?? "" };
  return { visit: visit.id, key: (trees.at(-1)?.key ?? 0) + 1, position: added.length + 1, values, waiting: { ...values } };
}

/** Once a version may have reached the office, any other is sent as an edit of it. */
export function renew(visit) {
  if (visit.exposed) Object.assign(visit, { replaces: visit.instance, instance: uuid(), exposed: false });
}
