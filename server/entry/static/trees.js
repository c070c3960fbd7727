// The screen for trees: the table, and under it a pad that fits the cell. The phone's own keyboard stays shut.
import { labelOf, number, rowWarnings } from "./checks.js";
import { choices, photoControl } from "./controls.js";
import { button, decimal, el, fill, language, plain, said, t } from "./dom.js";
import { table } from "./table.js";
import { isStem } from "./visits.js";

const MOST_DIGITS = 9;
const MOST_LISTED = 30;

export function treesScreen(sheet, species, cursor) {
  const { rules, visit } = sheet;
  const names = new Map(species.map(([value, labels]) => [value, said(labels)]));
  const nameOf = (value) => names.get(value) ?? value;
  const { box, showCursor } = table(sheet, nameOf, (row, name) => act(() => sheet.move(row, isStem(row) && !rules.stems.includes(name) ? undefined : row.was && name === "tree_id" ? undefined : name)));
  const [told, acts, input] = [el("div", { className: "said", role: "status" }), el("div", { className: "some" }), el("div")];
  const ask = () => rules.trees.find((one) => one.name === sheet.name);
  const kind = () => ask()?.kind ?? (sheet.name === "species" ? "species" : rules.textTags ? "text" : "whole");
  let shown;

  /** What the row that was just left is warned of stays in sight until the next key. */
  function act(change) {
    const before = sheet.row;
    const wrong = change();
    const left = before && before !== sheet.row && sheet.at(before.key) ? rowWarnings(rules, before).map((text) => `${t("tree_id")} ${before.values.tree_id}: ${text}`) : [];
    draw(typeof wrong === "string" ? [wrong] : left);
  }

  const next = () => act(() => sheet.next());
  const undo = () => act(() => sheet.undo());
  const chosen = (value) => act(() => { sheet.set(sheet.name, value); return sheet.next(); });

  function type(key) {
    act(() => {
      const was = sheet.fresh && key !== "⌫" && key !== "−" ? "" : sheet.value;
      const refused = key === "." ? kind() === "whole" || was.includes(".") : /\d/.test(key) && was.length >= MOST_DIGITS;
      const signed = was.startsWith("-") ? was.slice(1) : `-${was}`;
      if (!refused) sheet.set(sheet.name, { "⌫": was.slice(0, -1), "−": signed }[key] ?? was + key);
    });
  }

  function setStatus(status) {
    act(() => {
      const tree = sheet.treeOf(sheet.row);
      sheet.move(tree, sheet.name);
      sheet.set("status", status);
      const [first] = sheet.errors(tree);
      if (status === "live") sheet.move(tree);
      else if (first) sheet.move(tree, first[0]);
      else sheet.nextRow();
    });
  }

  const digit = (key) => button(key === "." ? decimal(key) : key, () => type(key));
  const nextKey = () => button(t("next"), next, { className: "go word" });
  const undoKey = () => button(t("undo"), undo, { className: "word" });
  const signKey = digit("−");
  const keys = el("div", { className: "keys" }, [..."789"].map(digit), button("⌫", () => type("⌫"), { "aria-label": t("erase") }), [..."456"].map(digit), undoKey(), [..."123"].map(digit), nextKey(), [..."0."].map(digit), signKey);

  function speciesPicker() {
    const listed = el("div");
    const list = (text) => {
      const usual = [...new Set([...rules.firstSpecies, ...rules.ownSpecies, ...sheet.rows.map((row) => row.values.species).filter(Boolean)])];
      const found = text || !usual.length ? [...names.keys()].filter((value) => plain(nameOf(value)).includes(plain(text))) : usual;
      fill(listed, choices(found.slice(0, MOST_LISTED).map((value) => [value, nameOf(value)]), sheet.value, chosen, "list"));
    };
    list("");
    return [el("input", { type: "search", placeholder: t("search"), "aria-label": t("search"), oninput: ({ target }) => list(target.value.trim()) }), listed];
  }

  function control() {
    const { row, name } = sheet;
    const onkeydown = ({ key }) => {
      if (key === "Enter") next();
    };
    const photoTaken = (photo) => act(() => { sheet.move(row, name); sheet.set(name, photo); });
    const made = {
      species: speciesPicker,
      choice: () => choices(ask().choices.map((one) => [one, one]), sheet.value, chosen, "list"),
      yes_no: () => choices(["yes", "no"].map((one) => [one, t(one)]), sheet.value, (value) => act(() => sheet.set(name, value))),
      photo: () => photoControl(visit, [sheet.value].filter(Boolean), photoTaken),
      text: () => el("input", { value: sheet.value, maxLength: 200, "aria-label": labelOf(rules, name), onkeydown, oninput: ({ target }) => act(() => sheet.set(name, target.value.trim())) }),
    }[kind()];
    return made ? [made(), el("div", { className: "some" }, undoKey(), nextKey())] : keys;
  }

  function draw(alerts = []) {
    const { row, name } = sheet;
    const tree = sheet.treeOf(row);
    const title = `${t("tree_id")} ${tree.values.tree_id}${isStem(row) ? ` · ${t("stem")}` : ""} · ${labelOf(rules, name)}`;
    const limit = visit.plot.baf && number(row.values.dbh_cm) / (2 * Math.sqrt(visit.plot.baf));
    const about = [limit > 0 && t("within", { metres: decimal(limit.toFixed(2)) }), tree.was ? tree.was[language] : ask() && said(ask().hint)].filter(Boolean).join(" ");
    fill(told, el("p", {}, title, alerts.length === 0 && about && el("small", {}, ` — ${about}`)), alerts.map((text) => el("p", { className: "wrong" }, `⚠ ${text}`)));
    const statuses = ["live", "dead", "missing"].filter((status) => status !== tree.values.status || tree.was?.status === status && status !== "live");
    const confirm = () => act(() => { sheet.set(`checked_${name}`, sheet.value); return sheet.next(); });
    fill(acts, alerts.includes(t("oddGrowth")) ? button(t("itIsRight"), confirm) : [
      statuses.map((status) => button(t(status), () => setStatus(status))),
      rules.stems.length > 0 && button(`+ ${t("stem")}`, () => act(() => sheet.addStem())),
      !row.was && button(t("remove"), () => act(() => sheet.remove())),
    ]);
    signKey.hidden = !ask() || (ask().least ?? -1) >= 0;
    if (shown?.row !== row || shown.name !== name) {
      shown = { row, name };
      const made = control();
      if (made !== input.firstChild) fill(input, made);
      if (kind() === "text") input.querySelector("input").focus();
    }
    showCursor();
  }

  function onKey(event) {
    if (event.target.tagName === "INPUT" || input.firstChild !== keys) return;
    const key = { Backspace: "⌫", ",": ".", "-": signKey.hidden ? "" : "−" }[event.key] ?? event.key;
    const isUndo = event.key === "z" && (event.ctrlKey || event.metaKey);
    const isNext = key === "Enter" && !event.target.closest("header, .some");
    if (!isUndo && !isNext && !/^[\d.⌫−]$/.test(key)) return;
    event.preventDefault();
    if (isUndo) undo();
    else if (isNext) next();
    else type(key);
  }

  sheet.resume(cursor);
  return { parts: [box, el("div", { className: "pad" }, told, acts, input)], shown: draw, onKey };
}
