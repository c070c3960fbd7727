// The plots over their strata.
import { STRATUM_COLOURS, newMap, textElement } from "./map.js";

const STATE_COLOURS = { measured: "#1f6b45", "in review": "#f59e0b", pending: "#ffffff", inaccessible: "#b3261e", reserve: "#c4c9c6" };
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const data = JSON.parse(document.getElementById("map-data").textContent);
const legend = document.querySelector(".legend");
const map = newMap({ preferCanvas: true, scrollWheelZoom: false });
const plots = data.plots.map(([code, state, lat, lon]) => ({ code, state, at: L.latLng(lat, lon), name: `${code}: ${data.states[state]}` }));

function open(plot) {
  if (!data.plotUrl) return;
  const url = new URL(data.plotUrl, location.href);
  url.searchParams.set("code", plot.code);
  location.href = url;
}

// The nearest one that way, a step sideways counting double.
function neighbour(from, [east, south]) {
  const origin = map.project(from.at, 20);
  let best = from, least = Infinity;
  for (const plot of plots) {
    const { x, y } = map.project(plot.at, 20).subtract(origin);
    const ahead = x * east + y * south, cost = ahead + 2 * Math.abs(x * south + y * east);
    if (ahead > 0 && cost < least) [best, least] = [plot, cost];
  }
  return best;
}

// One stop for the Tab key, however many plots there are, which the arrow keys move among them.
function addCursor() {
  let current = plots[0];
  const cursor = L.marker(current.at, { icon: L.divIcon({ className: "cursor", iconSize: [24, 24] }) }).addTo(map);
  const element = cursor.bindTooltip(() => textElement("span", current.name)).getElement();
  const moveTo = (plot) => {
    current = plot;
    cursor.setLatLng(plot.at).getTooltip().update();
    element.ariaLabel = `${plot.name}. ${legend.dataset.keys}`;
    map.panInside(plot.at, { padding: [30, 30], animate: false });
  };
  element.role = data.plotUrl ? "link" : "img";
  element.addEventListener("keydown", (event) => {
    if (event.key === "Enter") open(current);
    else if (event.key in DIRECTIONS) moveTo(neighbour(current, DIRECTIONS[event.key]));
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  element.ariaLabel = `${current.name}. ${legend.dataset.keys}`;
}

const bounds = L.latLngBounds(plots.map((plot) => plot.at));
const outlines = data.strata.map((stratum, n) => {
  const style = { color: STRATUM_COLOURS[n % STRATUM_COLOURS.length], weight: 1.5, fillOpacity: 0.18 };
  const layer = L.geoJSON(stratum.shape, { style }).bindTooltip(textElement("span", stratum.name), { sticky: true });
  bounds.extend(layer.getBounds());
  return layer;
});
map.fitBounds(bounds, { padding: [16, 16], maxZoom: 18 });
outlines.forEach((layer) => layer.addTo(map));
const radius = plots.length > 800 ? 3 : 6;
for (const plot of plots) {
  const style = { radius: plot.state === "reserve" ? radius * 0.6 : radius, color: "#222", weight: 1, fillColor: STATE_COLOURS[plot.state], fillOpacity: 1 };
  L.circleMarker(plot.at, style).bindTooltip(() => textElement("span", plot.name)).on("click", () => open(plot)).addTo(map);
}
addCursor();
for (const [state, name] of Object.entries(data.states)) {
  const item = textElement("li", name);
  item.insertBefore(document.createElement("i"), item.firstChild).style.background = STATE_COLOURS[state];
  legend.append(item);
}
