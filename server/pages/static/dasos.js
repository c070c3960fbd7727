// The map, the fields that depend on a choice, and progress for long work. Every page works without this file.
"use strict";

const STATE_COLOURS = { measured: "#1f6b45", "in review": "#f59e0b", pending: "#ffffff", inaccessible: "#b3261e", reserve: "#c4c9c6" };
const STRATUM_COLOURS = ["#009e73", "#e69f00", "#0072b2", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#882255"];

// Leaflet takes a string for HTML, so users' text always goes to it inside an element.
function textElement(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function drawMap(box) {
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const map = L.map(box, { preferCanvas: true, attributionControl: false, zoomControl: false, zoomSnap: 0.25, scrollWheelZoom: false, maxZoom: 21 });
  const bounds = L.latLngBounds(data.plots.map(([, , lat, lon]) => [lat, lon]));
  const outlines = data.strata.map((stratum, n) => {
    const style = { color: STRATUM_COLOURS[n % STRATUM_COLOURS.length], weight: 1.5, fillOpacity: 0.18 };
    const layer = L.geoJSON(stratum.shape, { style }).bindTooltip(textElement("span", stratum.name), { sticky: true });
    bounds.extend(layer.getBounds());
    return layer;
  });
  map.fitBounds(bounds, { padding: [16, 16], maxZoom: 18 });
  L.control.zoom({ zoomInTitle: data.zoom[0], zoomOutTitle: data.zoom[1] }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  if (data.tiles) L.tileLayer(data.tiles, { maxNativeZoom: 19, maxZoom: 21 }).addTo(map);
  outlines.forEach((layer) => layer.addTo(map));
  const radius = data.plots.length > 800 ? 3 : 6;
  for (const [code, state, lat, lon] of data.plots) {
    const style = { radius: state === "reserve" ? radius * 0.6 : radius, color: "#222", weight: 1, fillColor: STATE_COLOURS[state], fillOpacity: 1 };
    const marker = L.circleMarker([lat, lon], style).bindTooltip(() => textElement("span", `${code}: ${data.states[state]}`)).addTo(map);
    if (data.plotUrl) {
      marker.on("click", () => {
        const url = new URL(data.plotUrl, location.href);
        url.searchParams.set("code", code);
        location.href = url;
      });
    }
  }
  for (const [state, name] of Object.entries(data.states)) {
    const item = textElement("li", name);
    const dot = item.insertBefore(document.createElement("i"), item.firstChild);
    dot.style.background = STATE_COLOURS[state];
    document.querySelector(".legend").append(item);
  }
}

function showFieldsFor(choice) {
  for (const part of document.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.split(" ").includes(choice.value);
}

const busy = document.getElementById("busy");
let ticking;

// Shows the server's current step for a request, and returns the address to send that request to.
function watch(address) {
  const job = Math.random().toString(36).slice(2);
  const started = Date.now();
  clearInterval(ticking);
  ticking = setInterval(async () => {
    busy.hidden = false;
    const reply = busy.dataset.url ? await fetch(busy.dataset.url.replace("JOB", job)).then((r) => r.json()).catch(() => ({})) : {};
    busy.querySelector("span").textContent = `${reply.step || busy.dataset.text} (${Math.round((Date.now() - started) / 1000)} s)`;
  }, 700);
  const url = new URL(address, location.href);
  url.searchParams.set("job", job);
  return url;
}

function rest() {
  clearInterval(ticking);
  busy.hidden = true;
}

async function download(link) {
  try {
    const reply = await fetch(watch(link.href));
    if (!reply.ok || reply.redirected) throw new Error(reply.statusText);
    const href = URL.createObjectURL(await reply.blob());
    Object.assign(document.createElement("a"), { href, download: link.download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } catch {
    location.href = link.href; // the page there says what went wrong
  }
  rest();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || link.hash || link.closest("#map")) return;
  if (link.hasAttribute("download")) {
    event.preventDefault();
    download(link);
  } else if (!link.hasAttribute("data-file")) {
    watch(link.href);
  }
});
document.addEventListener("submit", (event) => {
  const form = event.target;
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  else if (form.method === "post") form.action = watch(form.getAttribute("action") || location.href);
});
addEventListener("pageshow", rest);

for (const time of document.querySelectorAll("time[datetime]")) {
  const style = { day: "2-digit", month: "2-digit", year: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  time.textContent = new Date(time.dateTime).toLocaleString(document.documentElement.lang === "es" ? "es-ES" : "sv-SE", style).replace(",", "");
}
document.querySelectorAll("#map").forEach(drawMap);
document.querySelectorAll("select[name=shape]").forEach((choice) => {
  showFieldsFor(choice);
  choice.addEventListener("change", () => showFieldsFor(choice));
});
