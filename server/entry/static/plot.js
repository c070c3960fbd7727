// One plot, in three tabs: arriving, the trees, and finishing.
import { isSteep, plotAsks, rowWarnings, tapeDistances, visitErrors } from "./checks.js";
import { askControl, choices, photoControl } from "./controls.js";
import { button, el, fill, notice, said, show, t } from "./dom.js";
import { gpsPanel, stopGps } from "./gps.js";
import { Sheet } from "./sheet.js";
import * as store from "./store.js";
import { treesScreen } from "./trees.js";
import { isBlank, isStem, renew } from "./visits.js";

export async function plotScreen(visit, species, leave) {
  const sheet = new Sheet(visit, await store.all("rows", visit.id), (await store.get("places", visit.id))?.cursor);
  const { plot, answers } = visit;
  const save = () => store.put("visits", visit);
  const keep = (name) => (value) => {
    answers[name] = value;
    save();
  };
  const labelled = (...values) => values.map((value) => [value, t(value)]);

  function arriving() {
    const layout = el("div");
    const slope = el("div");
    const drawTape = () => fill(layout, answers.plot_status === "measured" && [
      el("p", {}, said(plot.how)), tapeDistances(visit).map(notice), plot.edge && notice(t("edge")),
      isSteep(visit) && el("div", { className: "asked" }, `${t("slopeCorrected")} *`, el("small", {}, t("slopeHint")), choices(labelled("yes", "no"), answers.slope_corrected, keep("slope_corrected"))),
      el("div", { className: "some" }, button(t("toTrees"), () => open("trees"), { className: "go" })),
    ]);
    const draw = () => {
      fill(slope, plotAsks(visit).slice(0, 1).map((ask) => askControl(visit, ask, answers.slope_pct, (value) => { keep("slope_pct")(value); drawTape(); })));
      drawTape();
    };
    draw();
    const status = choices(labelled("measured", "empty", "inaccessible"), answers.plot_status, (value) => { keep("plot_status")(value); draw(); });
    return el("main", {}, el("h2", {}, plot.label), gpsPanel(plot.point, answers.gps, keep("gps")), el("div", { className: "asked" }, t("plotStatus"), status), slope, layout);
  }

  function finishing() {
    const trees = answers.plot_status === "measured" ? sheet.rows.filter((row) => !isStem(row) && !isBlank(row)) : [];
    const wrong = el("div", { className: "list", role: "alert" });
    const warnings = trees.flatMap((row) => rowWarnings(visit.rules, row).map((text) => button(`⚠ ${t("tree_id")} ${row.values.tree_id}: ${text}`, () => open("trees", [row.key, sheet.path(row)[0]]))));
    const finish = async () => {
      const errors = visitErrors(visit, sheet.rows);
      fill(wrong, errors.slice(0, 20).map(({ text, tab, cursor }) => button(text, () => open(tab, cursor), { className: "wrong" })));
      if (errors.length) return wrong.scrollIntoView({ block: "nearest" });
      renew(visit);
      Object.assign(visit, { state: "queued", why: "" });
      await save();
      return close();
    };
    const discard = async () => {
      if (!confirm(t("sureToDiscard", { n: trees.length }))) return;
      await store.drop(visit);
      close();
    };
    const photoAdded = (name) => {
      visit.photos.push(name);
      save();
    };
    return el(
      "main", {},
      el("h2", {}, `${plot.label}: ${t(answers.plot_status)}. ${t("treeCount", { n: trees.length })}`),
      trees.length > 0 && plot.plants && trees.length !== plot.plants && notice(t("plantCount", { n: plot.plants })),
      answers.plot_status === "empty" && plot.earlier.length > 0 && notice(t("hadTrees", { n: plot.earlier.length })),
      el("div", { className: "list" }, warnings),
      plotAsks(visit).slice(1).map((ask) => askControl(visit, ask, answers[ask.name], keep(ask.name))),
      el("label", {}, t("remarks"), el("textarea", { value: answers.remarks ?? "", oninput: ({ target }) => keep("remarks")(target.value) })),
      photoControl(visit, [...visit.photos], photoAdded, true),
      wrong,
      el("div", { className: "some" }, button(t("finishAndSend"), finish, { className: "go" })),
      el("p", {}, button(t("discard"), discard, { className: "wrong" })),
    );
  }

  function close() {
    stopGps();
    document.onkeydown = null;
    leave();
  }

  function open(tab, cursor) {
    stopGps();
    sheet.changed = () => {};
    visit.tab = tab;
    save();
    const screen = tab === "trees" ? treesScreen(sheet, species, cursor) : { parts: (tab === "plot" ? arriving : finishing)() };
    const tabs = [["plot", plot.id], ["trees", t("trees")], ["finish", t("finish")]].map(([name, label]) => button(label, () => open(name), { "aria-pressed": name === tab }));
    show(el("header", {}, button("←", close, { "aria-label": t("plots") }), el("nav", {}, tabs)), screen.parts);
    screen.shown?.();
    document.onkeydown = screen.onKey ?? null;
  }

  open(visit.tab ?? "plot");
}
