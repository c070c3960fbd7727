// Elements and words. Texts only ever become text nodes.
import texts from "./texts.js";

export const language = localStorage.getItem("dasos-language") ?? (navigator.language.startsWith("en") ? "en" : "es");

/** From a pair in Spanish and English. */
export const said = (pair) => pair[language === "es" ? 0 : 1];

export const t = (key, values = {}) => said(texts[key]).replace(/\{(\w+)\}/g, (_all, name) => values[name]);

export const decimal = (value) => String(value).replace(".", language === "es" ? "," : ".");

export function el(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") made.setAttribute(name, value);
    else made[name] = value;
  }
  return fill(made, ...children);
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(3).filter((child) => child || child === 0));
  return parent;
}

export const button = (text, onclick, properties = {}) => el("button", { type: "button", onclick, ...properties }, text);

export const notice = (text) => el("p", { className: "notice" }, text);

export const show = (...children) => fill(document.getElementById("screen"), ...children);

export function alarm(text) {
  Object.assign(document.getElementById("alarm"), { textContent: text, hidden: false });
}

/** For searching: no accents and no capitals. */
export const plain = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
