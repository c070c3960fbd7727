// The form's checks. Their limits come with the kit, from the definition that the form is made from.
import { decimal, said, t } from "./dom.js";
import { filled, isBlank, isStem } from "./visits.js";

/** NaN unless it is a plain number, with a comma or a point. */
export const number = (text) => (/^-?(\d+[.,]?\d*|[.,]\d+)$/.test(String(text).trim()) ? Number(String(text).replace(",", ".")) : NaN);

export function outOfRange(ask, text) {
  if (ask.kind !== "number" || !filled(text)) return "";
  const value = number(text);
  if (Number.isNaN(value)) return t("notANumber");
  return value < (ask.least ?? -Infinity) || value > (ask.most ?? Infinity) ? said(ask.limits) : "";
}

/** What is asked of a row, given the status of its tree. */
export function asksOf(rules, row, tree) {
  const { status } = tree.values;
  return rules.trees.filter((ask) => (isStem(row) ? status === "live" && rules.stems.includes(ask.name) : ask.statuses.includes(status)));
}

export function isRequired(rules, row, ask) {
  const lacks = (names) => names.every((name) => !filled(row.values[name]));
  if (isStem(row)) return ask.name === rules.stems.at(-1) && lacks(rules.stems.slice(0, -1));
  return row.values.status === "live" && ((ask.required && lacks(ask.unless)) || (ask.every > 0 && (row.position - 1) % ask.every === 0));
}

const tagKey = (tag) => tag.toLowerCase().replace(/^0+(?=\d+$)/, "");

/** Each is a column and what is wrong with it. */
export function rowErrors(visit, row, tree, rows) {
  const { rules } = visit;
  const { values } = row;
  const found = [];
  if (!isStem(row) && !row.was) {
    if (!filled(values.tree_id) || !(rules.textTags || Number(values.tree_id) > 0)) found.push(["tree_id", t("required")]);
    else if (rows.some((other) => other !== row && filled(other.values.tree_id) && !isBlank(other) && tagKey(other.values.tree_id) === tagKey(values.tree_id))) found.push(["tree_id", t("tagTaken")]);
  }
  if (values.status === "live" && !filled(values.species)) found.push(["species", t("required")]);
  for (const ask of asksOf(rules, row, tree)) {
    const wrong = filled(values[ask.name]) ? outOfRange(ask, values[ask.name]) : isRequired(rules, row, ask) && t("required");
    if (wrong) found.push([ask.name, wrong]);
  }
  return [...found, ...unconfirmed(visit, row).map((name) => [name, t("oddGrowth")])];
}

/** The sizes in which an earlier tree has shrunk or grown too much. */
export function oddGrowth(visit, { was, values }) {
  if (!was || values.status !== "live") return [];
  const years = Math.max(1, (Date.parse(visit.date) / 86_400_000 - visit.plot.day) / 365.25);
  return visit.rules.trees.map((ask) => ask.name).filter((name) => {
    const [now, rate] = [number(values[name]), visit.rules.growth[name]];
    return rate && was[name] && (now < Number(was[`least_${name}`]) || now > Number(was[name]) + rate * years);
  });
}

/** A confirmation holds for the value that it was given to. */
export const unconfirmed = (visit, row) => oddGrowth(visit, row).filter((name) => row.values[`checked_${name}`] !== row.values[name]);

/** These stop nothing. */
export function rowWarnings(rules, { values }) {
  if (values.status === "missing") return [];
  const height = number(values.height_m);
  const odd = Object.entries(rules.heights).some(([name, [low, high, floor]]) => {
    const diameter = number(values[name]);
    return diameter > 0 && (height < floor || height < low * diameter || height > floor + high * diameter);
  });
  return [odd && t("oddHeight"), number(values.dbh_cm) > number(values.dtoc_cm) && t("oddCollar")].filter(Boolean);
}

export const isSteep = (visit) => visit.plot.taped && number(visit.answers.slope_pct) >= visit.rules.slopeFrom;

export function tapeDistances(visit) {
  const stretch = Math.hypot(1, number(visit.answers.slope_pct) / 100);
  return isSteep(visit) ? visit.plot.lengths.map((level) => t("tape", { level: decimal(level), along: decimal((level * stretch).toFixed(2)) })) : [];
}

/** The plot's questions that apply, each with whether it must be answered. */
export function plotAsks(visit) {
  const { rules, plot, answers } = visit;
  const measured = answers.plot_status === "measured";
  if (answers.plot_status === "inaccessible") return [];
  return [{ ...rules.slope, required: measured && plot.taped }, ...(measured && plot.nearest ? [rules.lastTree] : []), ...rules.questions];
}

/** What keeps a plot from being finished: a text, and where to mend it. */
export function visitErrors(visit, rows) {
  const { answers } = visit;
  const found = [];
  for (const ask of plotAsks(visit)) {
    const wrong = filled(answers[ask.name]) ? outOfRange(ask, answers[ask.name]) : ask.required && t("required");
    if (wrong) found.push({ text: `${said(ask.label)}: ${wrong}`, tab: ask.name === "slope_pct" ? "plot" : "finish" });
  }
  const kept = rows.filter((row) => !isBlank(row));
  if (answers.plot_status !== "measured") {
    const typed = (row) => !row.was || visit.rules.trees.some(({ name }) => name in visit.rules.growth && filled(row.values[name]));
    if (kept.some((row) => !isStem(row) && typed(row))) found.push({ text: t("treesInEmptyPlot"), tab: "plot" });
    if (answers.plot_status === "inaccessible" && !answers.remarks?.trim()) found.push({ text: t("whyInaccessible"), tab: "finish" });
    return found;
  }
  if (isSteep(visit) && !answers.slope_corrected) found.push({ text: `${t("slopeCorrected")}: ${t("required")}`, tab: "plot" });
  if (!kept.length) found.push({ text: t("noTrees"), tab: "trees" });
  let tree;
  for (const row of kept) {
    tree = isStem(row) ? tree : row;
    const [first] = rowErrors(visit, row, tree, rows);
    if (!first) continue;
    // With no size at all, the place to begin is the first.
    const name = (!filled(row.values[first[0]]) && visit.rules.trees.find((ask) => ask.name === first[0])?.unless.find((one) => !filled(row.values[one]))) || first[0];
    found.push({ text: `${t("tree_id")} ${tree.values.tree_id}, ${labelOf(visit.rules, name)}: ${first[1]}`, tab: "trees", cursor: [row.key, name] });
  }
  return found;
}

export function labelOf(rules, name) {
  const ask = rules.trees.find((one) => one.name === name);
  return ask ? said(ask.label) : t(name);
}
