// The controls for one answer. Each calls `keep` with every change.
import { outOfRange } from "./checks.js";
import { button, el, fill, said, t } from "./dom.js";
import * as store from "./store.js";
import { uuid } from "./visits.js";

const LONGEST_SIDE = 1600;

/** From pairs of a value and its label. */
export function choices(pairs, chosen, keep, className = "some") {
  const box = el("div", { className });
  const draw = (now) => fill(box, pairs.map(([value, label]) => button(label, () => { draw(value); keep(value); }, { "aria-pressed": value === now })));
  return draw(chosen);
}

/** A picture that the browser cannot open is kept as it is. */
async function reduced(file) {
  try {
    const picture = await createImageBitmap(file);
    const scale = Math.min(1, LONGEST_SIDE / Math.max(picture.width, picture.height));
    const canvas = el("canvas", { width: Math.round(picture.width * scale), height: Math.round(picture.height * scale) });
    canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
    return (await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.85))) ?? file;
  } catch {
    return file;
  }
}

/** `many`: a photo is added to the others, and does not replace them. */
export function photoControl(visit, names, keep, many = false) {
  const shown = el("div");
  const draw = async (own) => {
    const photos = await Promise.all(own.map((name) => store.get("photos", [visit.id, name])));
    fill(shown, photos.filter(Boolean).map(({ data, type }) => el("img", { alt: t("photo"), src: URL.createObjectURL(new Blob([data], { type })) })));
  };
  let now = names;
  const onchange = async ({ target }) => {
    if (!target.files.length) return;
    const photo = await reduced(target.files[0]);
    const name = `${uuid()}.${{ "image/png": "png", "image/heic": "heic", "image/webp": "webp" }[photo.type] ?? "jpg"}`;
    // As bytes: Safari has lost stored Blobs.
    await store.put("photos", { visit: visit.id, name, type: photo.type, data: await photo.arrayBuffer() });
    keep(name);
    draw((now = many ? [...now, name] : [name]));
    target.value = "";
  };
  draw(now);
  return el("div", {}, el("label", { className: "file" }, t("takePhoto"), el("input", { type: "file", accept: "image/*", onchange })), shown);
}

export function askControl(visit, ask, value, keep) {
  const title = said(ask.label) + (ask.required ? " *" : "");
  const asked = (control) => el("div", { className: "asked", role: "group", "aria-label": title }, title, control);
  if (ask.kind === "photo") return asked(photoControl(visit, value ? [value] : [], keep));
  if (ask.kind === "choice") return asked(choices(ask.choices.map((one) => [one, one]), value, keep));
  const wrong = el("small", { className: "wrong" }, outOfRange(ask, value));
  const oninput = ({ target }) => {
    keep(target.value.trim());
    fill(wrong, outOfRange(ask, target.value.trim()));
  };
  const inputMode = ask.kind === "number" && (ask.least ?? -1) >= 0 ? "decimal" : "text"; // a phone's decimal keys have no minus
  return el("label", {}, title, el("input", { value: value ?? "", inputMode, oninput, autocomplete: "off" }), wrong);
}
