// Drawing and editing polygons. Each is { name, rings }, with points as [lon, lat] and holes after the outline.
import { STRATUM_COLOURS, newMap } from "./map.js";

const SNAP_PX = 10, MOST_HANDLES = 400, EARTH_M = 6371008.8, SPAIN = [[36, -9.5], [43.8, 3.4]];
const form = document.getElementById("strata");
const map = newMap({ doubleClickZoom: false });
const shapes = L.featureGroup().addTo(map), handles = L.layerGroup().addTo(map);
let polygons = JSON.parse(form.elements.drawn.value), begun = [];
const past = [];

const latLng = ([lon, lat]) => L.latLng(lat, lon);

function change(how) {
  past.push(JSON.stringify([polygons, begun]));
  how();
  show();
}

// A corner near another polygon's takes its very place, so that neighbours leave no gap.
function snapped(at, but) {
  const here = map.latLngToLayerPoint(at);
  const others = polygons.flatMap(({ rings }) => rings.filter((ring) => ring !== but).flat());
  const near = others.find((point) => map.latLngToLayerPoint(latLng(point)).distanceTo(here) < SNAP_PX);
  return near ? [...near] : [at.wrap().lng, at.lat];
}

// On a sphere, and before overlaps are settled: the next page gives the true areas.
function hectares({ rings }) {
  const rad = Math.PI / 180;
  const [outline, ...holes] = rings.map((ring) =>
    Math.abs(ring.reduce((sum, [lon], n) => sum + lon * rad * (Math.sin(ring[(n + 1) % ring.length][1] * rad) - Math.sin(ring.at(n - 1)[1] * rad)), 0)));
  return (holes.reduce((left, hole) => left - hole, outline) * EARTH_M ** 2) / 2e4;
}

function handle(point, className, draggable = true) {
  return L.marker(latLng(point), { icon: L.divIcon({ className, iconSize: [14, 14] }), draggable, keyboard: false }).addTo(handles);
}

function showHandles() {
  handles.clearLayers();
  const view = map.getBounds();
  const seen = polygons.flatMap(({ rings }) => rings.flatMap((ring) => ring.map((point, n) => ({ ring, point, n })))).filter(({ point }) => view.contains(latLng(point)));
  for (const { ring, point, n } of seen.length <= MOST_HANDLES ? seen : []) {
    const next = ring[(n + 1) % ring.length];
    handle(point, "corner", !begun.length)
      .on("click", () => addCorner(latLng(point)))
      .on("dragend", ({ target }) => change(() => ring.splice(n, 1, snapped(target.getLatLng(), ring))))
      .on("contextmenu", () => ring.length > 3 && change(() => ring.splice(n, 1)));
    if (begun.length) continue;
    handle([(point[0] + next[0]) / 2, (point[1] + next[1]) / 2], "corner middle")
      .on("dragend", ({ target }) => change(() => ring.splice(n + 1, 0, snapped(target.getLatLng(), ring))));
  }
  begun.forEach((point, n) => handle(point, "corner begun", false).setZIndexOffset(500).on("click", () => (n === 0 || n === begun.length - 1) && close()));
}

function show() {
  shapes.clearLayers();
  const rows = polygons.map((polygon, n) => {
    const color = STRATUM_COLOURS[n % STRATUM_COLOURS.length];
    L.polygon(polygon.rings.map((ring) => ring.map(latLng)), { color, weight: 2, fillOpacity: 0.2, interactive: false }).addTo(shapes);
    const row = form.querySelector("template").content.firstElementChild.cloneNode(true);
    const name = row.querySelector("input");
    Object.assign(row.cells[0], { textContent: n + 1 }).style.borderLeft = `6px solid ${color}`;
    row.cells[2].textContent = "≈ " + hectares(polygon).toLocaleString(document.documentElement.lang, { maximumFractionDigits: 1 });
    Object.assign(name, { value: polygon.name, ariaLabel: `${name.ariaLabel} ${n + 1}`, oninput: () => (polygon.name = name.value) });
    row.querySelector("button").onclick = () => change(() => polygons.splice(n, 1));
    return row;
  });
  form.querySelector("tbody").replaceChildren(...rows);
  L.polyline(begun.map(latLng), { color: "#222", weight: 2, dashArray: "4", interactive: false }).addTo(shapes);
  document.getElementById("close").disabled = begun.length < 3;
  document.getElementById("undo").disabled = !past.length;
  showHandles();
}

function addCorner(at) {
  change(() => begun.push(snapped(at)));
}

function close() {
  if (begun.length >= 3) change(() => polygons.push({ name: "", rings: [begun.splice(0)] }));
}

map.fitBounds(polygons.length ? polygons.flatMap(({ rings }) => rings[0].map(latLng)) : SPAIN, { padding: [30, 30], maxZoom: 18 });
map.on("click", ({ latlng }) => addCorner(latlng)).on("moveend", showHandles);
document.getElementById("corner").onclick = () => addCorner(map.getCenter());
document.getElementById("close").onclick = close;
document.getElementById("undo").onclick = () => {
  [polygons, begun] = JSON.parse(past.pop());
  show();
};
document.getElementById("go").onsubmit = (event) => {
  event.preventDefault();
  const field = event.target.elements.point;
  const [lat, lon, more] = (field.value.replace("−", "-").match(/-?\d+(?:[.,]\d+)?/g) ?? []).map((text) => Number(text.replace(",", ".")));
  const sound = Math.abs(lat) <= 85 && Math.abs(lon) <= 180 && more === undefined && !/[a-z]/i.test(field.value);
  field.ariaInvalid = !sound;
  if (sound) map.setView([lat, lon], 16, { animate: false });
};
form.addEventListener("submit", () => {
  close();
  form.elements.drawn.value = JSON.stringify(polygons);
});
show();
