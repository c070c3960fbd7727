// The list of plots, and what has not been sent.
import { button, el, fill, language, notice, plain, show, t } from "./dom.js";
import * as store from "./store.js";

const MOST_LISTED = 200;

/** `app` has the kit, what is known of the link and the storage, and the actions. Returns how to draw it afresh. */
export function homeScreen(app) {
  const [title, notices, unsent, plots] = [el("h1"), el("div"), el("div"), el("div", { className: "list" })];
  const search = el("input", { type: "search", placeholder: t("search"), "aria-label": t("search"), oninput: () => draw() });
  const newLink = el("label", {}, t("newLink"), el("input", { type: "url", onchange: ({ target }) => app.useLink(target.value) }));

  function unsentPart(own, others) {
    if (!own.length && !others) return el("p", {}, `✓ ${t("nothingUnsent")}`);
    const entry = (visit) => button([visit.plot.label, el("small", {}, visit.state === "open" ? t("begun") : `${t("queued")} ${visit.why ?? ""}`)], () => app.reopen(visit));
    return [
      el("h2", {}, t("unsent", { n: own.length + others })),
      el("div", { className: "list" }, own.map(entry)),
      others > 0 && el("p", {}, t("ofOthers", { n: others })),
      el("div", { className: "some" }, button(t("sendNow"), app.send), button(t("saveFile"), app.save)),
    ];
  }

  async function draw() {
    const { kit } = app;
    const [visits, sent] = await Promise.all([store.all("visits"), store.all("sent")]);
    const own = visits.filter((visit) => visit.rules.form === kit?.rules.form);
    const receipts = new Map(sent.filter((one) => one.form === kit?.rules.form && one.campaign === kit.rules.campaign).map((one) => [one.plot, one.message]));
    fill(title, kit ? [kit.title, el("br"), el("small", {}, `${kit.rules.crew} · ${t("campaign")} ${kit.campaignName}`)] : "dasos");
    fill(notices, app.notices().map(notice));
    newLink.hidden = !app.refused;
    fill(unsent, unsentPart(own, visits.length - own.length));
    const entry = (plot) => {
      const begun = own.find((visit) => visit.plot.id === plot.id && visit.rules.campaign === kit.rules.campaign);
      const done = plot.done || receipts.has(plot.id);
      const start = () => (begun ? app.reopen(begun) : (!done || confirm(t("doneAlready"))) && app.begin(plot));
      return button([`${begun ? "… " : done ? "✓ " : ""}${plot.label}`, receipts.has(plot.id) && el("small", {}, receipts.get(plot.id))], start);
    };
    fill(plots, kit?.plots.filter((plot) => plain(plot.label).includes(plain(search.value.trim()))).slice(0, MOST_LISTED).map(entry));
  }

  const other = language === "es" ? "en" : "es";
  const translate = () => {
    localStorage.setItem("dasos-language", other);
    location.reload();
  };
  show(
    el("header", {}, title, button(other === "en" ? "English" : "Español", translate, { lang: other })),
    el("main", {}, notices, newLink, unsent, el("h2", {}, t("plots")), el("p", {}, el("small", {}, t("reserves"))), search, plots),
  );
  draw();
  return draw;
}
