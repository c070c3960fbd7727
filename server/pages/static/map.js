// What every map has: its controls, and the switch for a background.
export const STRATUM_COLOURS = ["#009e73", "#e69f00", "#0072b2", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#882255"];

// Leaflet takes a string for HTML, so users' text always goes to it inside an element.
export function textElement(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

export function newMap(options) {
  const box = document.getElementById("map");
  const map = L.map(box, { attributionControl: false, zoomControl: false, zoomSnap: 0.25, maxZoom: 21, ...options });
  L.control.zoom({ zoomInTitle: box.dataset.zoomIn, zoomOutTitle: box.dataset.zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  offerBackgrounds(map, document.querySelector(".backgrounds"));
  return map;
}

// The choice lasts as long as the browser's tab.
function offerBackgrounds(map, choices) {
  let layer;
  const show = (choice) => {
    choice.checked = true;
    layer?.remove();
    layer = choice.value ? L.tileLayer(choice.value, { maxNativeZoom: 19, maxZoom: 21 }).addTo(map) : null;
    choices.querySelector("span").textContent = choice.dataset.credit ?? "";
  };
  choices.hidden = false;
  choices.addEventListener("change", ({ target }) => {
    sessionStorage.setItem("background", target.value);
    show(target);
  });
  const kept = [...choices.elements].find((choice) => choice.value === sessionStorage.getItem("background"));
  show(kept ?? choices.querySelector("[data-first]") ?? choices.elements[0]);
}
