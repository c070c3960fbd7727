// A visit as the XML that the phone form would give for it, and the photos that it names.
import { asksOf, isSteep, number, oddGrowth, plotAsks, unconfirmed } from "./checks.js";
import * as store from "./store.js";
import { filled, isBlank, isStem, stemsOf } from "./visits.js";

const escaped = (text) =>
  String(text).replace(/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, " ").replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const field = (name, value) => `<${name}>${escaped(value ?? "")}</${name}>`;
const group = (name, ...inner) => `<${name}>${inner.flat().join("")}</${name}>`;

/** What is not a number goes as it was typed, for the office to see. */
function answer(ask, values, prefix = "") {
  const text = values[ask.name];
  return field(prefix + ask.name, ask.kind === "number" && !Number.isNaN(number(text)) ? String(text).trim().replace(",", ".") : text);
}

function tree(visit, row, rows) {
  const { rules } = visit;
  const { values } = row;
  const [prefix, outer, inner, repeat] = row.was ? ["re_", "earlier_trees", "earlier_tree", "earlier_stems"] : ["", "trees", "this_tree", "stems"];
  const stems = values.status === "live" ? stemsOf(row, rows) : [];
  const own = {
    tree_id: values.tree_id, status: values.status, species: values.species, remeasured: row.was && "yes",
    recorded_as: rules.ownSpecies.includes(values.species) ? values.species : "", extra_stems: stems.length || "",
    confirmed: oddGrowth(visit, row).length && !unconfirmed(visit, row).length ? "yes" : "",
  };
  return group(
    outer,
    group(inner, Object.entries(own).flatMap(([name, value]) => (filled(value) ? field(prefix + name, value) : [])), asksOf(rules, row, row).map((ask) => answer(ask, values, prefix))),
    stems.map((stem) => group(repeat, asksOf(rules, stem, row).map((ask) => answer(ask, stem.values, `${prefix}stem_`)))),
  );
}

export async function submission(visit) {
  const { rules, plot, answers } = visit;
  const rows = await store.all("rows", visit.id);
  const unfinished = visit.state === "open";
  const measured = answers.plot_status === "measured";
  const trees = rows.filter((row) => (measured || (unfinished && !row.was)) && !isStem(row) && !isBlank(row));
  const [slope, ...questions] = plotAsks(visit).map((ask) => answer(ask, answers));
  const body = [
    field("date", visit.date), field("plot_id", plot.id), field("stratum", plot.stratum), field("campaign", rules.campaign),
    field("crew", rules.crew), field("designed_point", plot.point),
    group("arrival", field("gps", answers.gps), field("plot_status", answers.plot_status), slope ?? ""),
    measured && isSteep(visit) ? group("laying_out", field("slope_corrected", answers.slope_corrected)) : "",
    ...trees.map((row) => tree(visit, row, rows)), ...questions, field("remarks", answers.remarks),
    ...visit.photos.map((name) => group("photos", field("photo", name))),
    group("meta", field("instanceID", `uuid:${visit.instance}`), visit.replaces ? field("deprecatedID", `uuid:${visit.replaces}`) : ""),
  ];
  const marks = `id="${escaped(rules.form)}" entered="page"${unfinished ? ' unfinished="yes"' : ""}`;
  const xml = `<?xml version="1.0" encoding="UTF-8"?><data ${marks}>${body.join("")}</data>`;
  return { xml, photos: (await store.all("photos", visit.id)).filter(({ name }) => xml.includes(name)) };
}
